#!/bin/bash
# Fuzzes the readers of maps under the address and undefined-behaviour sanitizers.
# Usage: run-map-fuzzer.sh [SECONDS [FOLDER]]. Needs clang++ and its runtime (libclang-rt-dev),
# and gdal_translate (gdal-bin) for the first TIFF files.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=${2:-$root/build/fuzz}
mkdir -p "$folder/maps"
cd "$folder"

printf '#include "%s"\n' "$root/tests/fuzz/map_fuzzer.cpp" "$root/src/model/map/map_grid.cpp" \
  "$root"/src/io/{map,table,table/advice,text}/*.cpp |
  grep -v -e stored_map -e series_table >map_fuzzer.cpp
"${CXX:-clang++}" -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS -I"$root/src" -I"$root/include" map_fuzzer.cpp -lfmt -ltiff \
  -lutf8proc -o map_fuzzer

# The first byte of each chooses the options: E to G are 1D to 3D, with a value for gaps.
printf 'ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 2\nnodata_value 7\n1 2 3 4\n5 6 7 8\n' \
  >grid.asc
{ printf F && cat grid.asc; } >maps/esri
printf 'FTitle\r\n1,5;2;;4\r\n;;;\r\n5;NA;7;8\r\n' >maps/excel
printf 'F,0,1,2\n0,1.5,2,3\n1,5,6,7\n' >maps/pandas
printf 'F"x" "y" "soil"\n"1" 2 1 7\n"2" 6 1 8\n"3" 2 3 5\n' >maps/r
printf 'E2 5\n6 7\n' >maps/line
printf 'Gx,y,z,value\n2,1,1,0\n6,1,1,3\n' >maps/box
for option in COMPRESS=LZW TILED=YES NBITS=4 BIGTIFF=YES; do
  gdal_translate -q -ot Byte -a_scale 2 -a_srs EPSG:32633 -co "$option" -co BLOCKXSIZE=16 \
    -co BLOCKYSIZE=16 grid.asc grid.tif
  { printf F && cat grid.tif; } >"maps/$option"
done

./map_fuzzer -max_total_time="${1:-600}" -max_len=2048 -timeout=20 -print_final_stats=1 maps
