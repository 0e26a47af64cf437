# Sourced by the scripts beside it. Makes .venv if need be, and installs the checkout into it
# with the extras named in $extras, which also compiles the C kernels.
set -eu
cd "$(dirname "$0")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
PATH="$PWD/.venv/bin:$PATH"
echo "Installing into .venv ..." >&2
pip install --quiet --disable-pip-version-check --editable ".${extras:+[$extras]}"
python -m compileall -q mvcodec mvenc mvdec mveval  # as any other install does, for a quick start
