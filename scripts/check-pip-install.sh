#!/usr/bin/env bash
# Installs the last commit with pip, from its git URL and as a wheel, each in a fresh environment
# away from the checkout. Each must then run the example and a batch with no Rust in PATH.
# Arguments go to maturin: --profile dev is quicker.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The two builds share their dependencies.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$work/target}"
export MATURIN_PEP517_ARGS="$*"
unset PYTHONPATH VERIFYPN_RS_BIN

git clone --quiet "$checkout" "$work/clone"
cp -R "$work/clone/examples" "$work/examples"
cd "$work"
python3 -m venv from-git
python3 -m venv from-wheel

# Older versions of pip refuse a URL without a host.
from-git/bin/pip install --quiet "verifypn-rs[cluster] @ git+file://localhost$work/clone"
from-git/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./clone
rm -rf clone
wheel=$(echo wheels/*.whl)
PATH=$work/from-wheel/bin pip install --quiet "${wheel}[cluster]"

for route in from-git from-wheel; do
    (
        PATH=$work/$route/bin
        [[ $(python examples/network_update.py) == 'Update in this order: '* ]]
        totals=$(verifypn-batch examples/reroute --out "$route.jsonl" --workers 1)
        [[ $totals == '2 cases: 2 answered'* ]]
    )
    echo "$route: the example and a batch work"
done
echo "the wheel was ${wheel#*/}"
