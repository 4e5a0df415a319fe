#!/usr/bin/env bash
# Builds the wheel, installs it in a virtual environment under target/, and tests it. Arguments go to pytest.
# Needs Python 3.10 or later with venv; $PYTHON names another than python3.
set -euo pipefail
cd "$(dirname "$0")/.."
work=${CARGO_TARGET_DIR:-target}/python
pip=("$work/venv/bin/pip" --quiet --disable-pip-version-check)

[[ -x ${pip[0]} ]] && "${pip[@]}" --version >/dev/null 2>&1 || "${PYTHON:-python3}" -m venv --clear "$work/venv"
"${pip[@]}" install --requirement python/requirements.txt
rm -rf "$work/wheel"
"$work/venv/bin/maturin" build --release --out "$work/wheel" --interpreter "$work/venv/bin/python"
"${pip[@]}" install --no-deps --force-reinstall "$work"/wheel/*.whl
"$work/venv/bin/pytest" "$@"
