#!/bin/bash
# Many realizations, which the ranks take as they come free. If time runs out the job exits with 75,
# and the same command continues it.
#   jobscripts/submit ensemble MODEL.yaml [options of sward run]
#SBATCH --job-name=sward-ensemble
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobscripts/common.sh
. "${SWARD_JOBSCRIPTS:=$SLURM_SUBMIT_DIR/jobscripts}/common.sh"

run_sward "$@"
