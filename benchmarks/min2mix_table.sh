#!/usr/bin/env bash
# The min2mix decoder beside tangent space on the test sessions, first fold.
# Usage: benchmarks/min2mix_table.sh DATA OUT [further options of `min2mix benchmark`]
# DATA holds the folders bcic2b and physionet.
set -euo pipefail
data=$1 out=$2 extra=("${@:3}")

run() {
    echo "$1"
    min2mix benchmark "${@:2}" --folds 1 --out "$out/$1" "${extra[@]}" \
        --models min2mix,full=min2mix,causal=min2mix,unaligned=min2mix,slow=min2mix,aligned-tangent-space=tangent-space,tangent-space \
        --set full.centre=full --set causal.align=causal --set unaligned.align=None --set slow.slow=true \
        --set aligned-tangent-space.align=session
}

graz=("$data/bcic2b" --preset bcic2b --test-sessions 4,5 --note "Not the official release: 5,400 of its 6,520 trials.")
for protocol in subject-dependent subject-independent transfer; do
    run "2b-$protocol" "${graz[@]}" --protocol "$protocol"
done
run physionet physionet --data-dir "$data/physionet" --protocol subject-independent
