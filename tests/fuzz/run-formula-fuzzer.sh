#!/bin/bash
# Fuzzes the formula reader under the address and undefined-behaviour sanitizers.
# Usage: run-formula-fuzzer.sh [SECONDS [FOLDER]]. Needs clang++ and its runtime (libclang-rt-dev).
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=${2:-$root/build/fuzz-formulas}
mkdir -p "$folder/corpus"
cd "$folder"

"${CXX:-clang++}" -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -ffp-contract=off -D_GLIBCXX_ASSERTIONS -I"$root/src" -I"$root/include" \
  "$root/tests/fuzz/formula_fuzzer.cpp" "$root"/src/model/formula/*.cpp -lfmt -o formula_fuzzer

printf '2 * s^2 / (1.5e-3 + s^2) - -x^y' >corpus/saturating
printf 'if(a <= b, min(a, uniform()), max(floor(c), normal())) != tanh(pi)' >corpus/choices
printf 'exp(-abs(a)) * log(sqrt(b)) + sin(t) / cos(t)' >corpus/functions

./formula_fuzzer -max_total_time="${1:-600}" -max_len=512 -timeout=20 -print_final_stats=1 corpus
