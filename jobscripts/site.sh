# shellcheck shell=bash
# ======================= SITE SETTINGS: the only file to edit for a cluster =======================

# 1. Whatever puts sward and its MPI on the PATH, for example:
# module load gcc openmpi hdf5 fftw
# export PATH=$HOME/.local/bin:$PATH

# 2. What starts MPI ranks inside a job. `srun --mpi=list` shows what srun offers; (mpirun) works too.
# shellcheck disable=SC2034  # common.sh uses it
launcher=(srun --mpi=pmix)

# 3. Options for every job that ./submit sends, for example:
# export SBATCH_ACCOUNT=my-project SBATCH_PARTITION=compute

# ==================================================================================================
