#!/bin/bash
# Merges the shards that array.sbatch wrote for MODEL.yaml; submit sends it along with the array.
#SBATCH --job-name=sward-merge
#SBATCH --ntasks=1
#SBATCH --time=00:30:00
set -euo pipefail
# shellcheck source=jobscripts/common.sh
. "${SWARD_JOBSCRIPTS:=$SLURM_SUBMIT_DIR/jobscripts}/common.sh"

name=$(result_stem "$1")
"${launcher[@]}" sward merge -o "$name.h5" "$name.shards"/*.h5
