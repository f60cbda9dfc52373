#!/usr/bin/env bash
# Every decoder on the 2b recordings, subject-dependent, first fold, within what two cores can afford.
# Usage: benchmarks/decoder_table.sh DATA OUT [further options of `min2mix benchmark`]
set -euo pipefail
data=$1 out=$2 extra=("${@:3}")

run() {
    local models=$1 settings=()
    for setting in "${@:2}"; do settings+=(--set "$setting"); done
    min2mix benchmark "$data" --preset bcic2b --test-sessions 4,5 --protocol subject-dependent --folds 1 \
        --note "Not the official release: 5,400 of its 6,520 trials." --no-report \
        --out "$out" --models "$models" "${settings[@]}" "${extra[@]}"
}

run eegnet,deepconvnet
run tsfcnet epochs=120 final_epochs=40

# The rest work at 100 Hz instead of 250, and take small batches so that few epochs hold enough steps.
short=(resample=100 batch_size=16)
run shallowconvnet "${short[@]}" band=4,40 epochs=60
run sinc-eegnet "${short[@]}" band=4,40 epochs=60 learning_rate=0.001
run frnet,mi-eegnet "${short[@]}" band=4,40 epochs=12
run eegnet-fusion,ts-seffnet,lmda "${short[@]}" band=4,40 epochs=30
run fbcnet,fbmsnet "${short[@]}" epochs=12 final_epochs=5
run eegnex "${short[@]}" epochs=30
run atcnet,conformer "${short[@]}" epochs=50
run spectral-spatial-cnn epochs=12
