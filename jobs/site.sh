# shellcheck shell=bash disable=SC2034
# The settings of your cluster, and the only file to edit. RANDDIAG_SITE names another such file.

account=
partition=
# Any other options of sbatch, such as (--qos=long --constraint=avx512).
sbatch_options=()

# Physical cores. Empty: those that Slurm gives the job on its first node.
cores_per_node=

# srun, openmpi (its mpirun) or hydra (the mpiexec of MPICH and Intel MPI), with extra options.
launcher=srun
launcher_options=(--mpi=pmix)

# Empty: build/bin/randdiag of this checkout, or the one installed with these scripts.
program=

# Runs at the start of each job. Load what the program was built with.
load_modules() {
  # source /etc/profile    # If a job does not know `module`, as under --export=NONE.
  # module purge
  # module load gcc openmpi openblas scalapack elpa hdf5
  :
}
