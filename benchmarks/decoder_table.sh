#!/usr/bin/env bash
# The tables of docs/results.md on the 2b recordings. An interrupted run goes on where it stopped.
# Usage: benchmarks/decoder_table.sh TABLE DATA OUT [further options of `min2mix benchmark`]
set -euo pipefail
table=$1 data=$2 out=$3 extra=("${@:4}")

run() {
    local protocol=$1 models=$2 settings=()
    for setting in "${@:3}"; do settings+=(--set "$setting"); done
    min2mix benchmark "$data" --preset bcic2b --test-sessions 4,5 --protocol "$protocol" \
        --note "Not the official release: 5,400 of its 6,520 trials." --no-report \
        --out "$out/$protocol" --models "$models" "${settings[@]}" "${extra[@]}"
}

case $table in
mixnet-viii)
    run subject-dependent mixnet,min2net,fbcsp-svm,eegnet,deepconvnet
    run subject-independent mixnet,min2net,fbcsp-svm,eegnet,deepconvnet

    # The slowest cells take one fold. Add `--folds 5` for all.
    extra=(--folds 1 "${extra[@]}")
    run subject-dependent spectral-spatial-cnn
    run subject-independent spectral-spatial-cnn
    ;;
aligned)
    extra+=(--folds 1)
    run subject-dependent mixnet,min2net align=session
    run subject-independent mixnet,min2net align=session
    ;;
tsfcnet-ii)
    # Each takes under an hour of one core. The paper's notebook has the baselines and the whole schedule.
    run hold-out tsfcnet epochs=350 final_epochs=100
    run hold-out fbcnet epochs=250 final_epochs=100
    run hold-out fbmsnet epochs=150 final_epochs=60
    ;;
bands)
    run hold-out narrow=eegnet,broad=eegnet,whole=eegnet broad.band=4,40 whole.band=0.5,40
    ;;
short)
    extra+=(--folds 1)
    # Small batches let few epochs hold enough steps.
    run subject-dependent lmda batch_size=16 band=4,40 epochs=30
    run subject-dependent frnet batch_size=16 band=4,40 epochs=12

    # The rest work at 100 Hz instead of 250.
    short=(resample=100 batch_size=16)
    run subject-dependent shallowconvnet "${short[@]}" band=4,40 epochs=60
    run subject-dependent sinc-eegnet "${short[@]}" band=4,40 epochs=60 learning_rate=0.001
    run subject-dependent mi-eegnet "${short[@]}" band=4,40 epochs=12
    run subject-dependent eegnet-fusion,ts-seffnet "${short[@]}" band=4,40 epochs=30
    run subject-dependent eegnex "${short[@]}" epochs=30
    run subject-dependent atcnet,conformer "${short[@]}" epochs=50
    ;;
*)
    echo "TABLE must be mixnet-viii, aligned, tsfcnet-ii, bands or short." >&2
    exit 2
    ;;
esac
