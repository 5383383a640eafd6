#!/bin/sh
# Runs a short set of tests with each dependency at the lowest version that pyproject.toml allows, on the lowest Python
# that it allows and that this machine has.
set -eu

uv=.venv/bin/uv
venv=build/lowest
python=""
for version in 3.10 3.11 3.12 3.13 3.14; do
    for each in "python$version" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python; do
        if [ -z "$python" ] && "$each" -c '' 2>/dev/null; then python=$each; fi
    done
done

$uv venv --quiet --clear --python "$python" $venv
$uv pip install --quiet --python $venv --resolution lowest-direct --only-binary :all: --requirements pyproject.toml --extra cluster
$uv pip freeze --quiet --python $venv >$venv/held.txt
$uv pip install --quiet --python $venv --constraints $venv/held.txt --group test --editable .
$venv/bin/python --version
grep -E '^(distributed|neo4j|numba|numpy|pandas|pyarrow|typer)==' $venv/held.txt | xargs

# One process compiles each kernel once. Its cache is apart, because two versions of Numba overwrite each other's files.
NUMBA_CACHE_DIR=$PWD/$venv/kernels $venv/bin/pytest --quiet -m lowest "$@"
