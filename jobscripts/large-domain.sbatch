#!/bin/bash
# Each realization spread over all ranks. The job requeues itself until it is done.
#   jobscripts/submit large-domain MODEL.yaml [options of sward run]
#SBATCH --job-name=sward-large-domain
#SBATCH --ntasks=512
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobscripts/common.sh
. "${SWARD_JOBSCRIPTS:=$SLURM_SUBMIT_DIR/jobscripts}/common.sh"

run_until_done --ranks-per-realization "$SLURM_NTASKS" "$@"
