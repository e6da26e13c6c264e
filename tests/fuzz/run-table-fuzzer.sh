#!/bin/bash
# Fuzzes the table reader under the address and undefined-behaviour sanitizers.
# Usage: run-table-fuzzer.sh [SECONDS [FOLDER]]. Needs clang++ and its runtime (libclang-rt-dev).
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=${2:-$root/build/fuzz}
mkdir -p "$folder/corpus"
cd "$folder"

printf '#include "%s"\n' "$root/tests/fuzz/table_fuzzer.cpp" "$root"/src/statistics/region/*.cpp \
  "$root"/src/io/{table,table/advice,text}/*.cpp | grep -v series_table >table_fuzzer.cpp
"${CXX:-clang++}" -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS -I"$root/src" -I"$root/include" table_fuzzer.cpp -lfmt -lutf8proc \
  -o table_fuzzer

# The first byte of each chooses the options: @ is a kernel, and A to C are points in 1D to 3D.
# The second chooses rows, and @A is an outline.
printf 'B@x,y,species\n0.5,1e3,oak\n2,3,"a ""b"""\n' >corpus/clean
printf 'B@\xef\xbb\xbfTitle\r\n\r\nX (m);Y\r\n1.234,5;1 000\r\n# note\r\n' >corpus/excel
printf 'C@"x" "y" "z"\n"1" 1 2 3\n"2" 4 NA 6\n' >corpus/r
printf 'A@\xff\xfex\0\n\0001\0,\0005\0' >corpus/utf16
printf '@@r\tvalue\n0\t1,5\n2\t0\n' >corpus/kernel
printf 'B_ok,x,y,size,genus\n,(m),(m)\nyes,1,2,3,a\nno,1,2,NA,b\nMean,1,2\n\nT\np,q\n1,2\n' >corpus/census
printf '@Ax,y,id\n0,0,1\n9,0,1\n9,9,1\n0,9,1\n1,1,2\n3,1,2\n1,4,2\n' >corpus/outline

./table_fuzzer -max_total_time="${1:-600}" -max_len=2048 -timeout=20 -print_final_stats=1 corpus
