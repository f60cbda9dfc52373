#!/usr/bin/env bash
# The min2mix decoder beside tangent space and MixNet on the test sessions, first fold.
# Usage: benchmarks/min2mix_table.sh DATA OUT [further options of `min2mix benchmark`]
# DATA holds the folders bcic2b and physionet.
set -euo pipefail
data=$1 out=$2 extra=("${@:3}")

run() {
    local name=$1 common=("${@:2}" --folds 1 --out "$out/$1" "${extra[@]}")
    echo "$name"
    min2mix benchmark "${common[@]}" --no-report --grid random_state=0,1,2 \
        --models min2mix,causal=min2mix,unaligned=min2mix --set causal.align=causal --set unaligned.align=None
    min2mix benchmark "${common[@]}" \
        --models aligned-tangent-space=tangent-space,tangent-space,mixnet --set aligned-tangent-space.align=session
}

graz=("$data/bcic2b" --preset bcic2b --test-sessions 4,5 --note "Not the official release: 5,400 of its 6,520 trials.")
for protocol in subject-dependent subject-independent transfer; do
    run "2b-$protocol" "${graz[@]}" --protocol "$protocol"
done
run physionet physionet --data-dir "$data/physionet" --protocol subject-independent
