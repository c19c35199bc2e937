#!/usr/bin/env bash
# A job on a Ray cluster inside a Slurm allocation: sbatch cluster/slurm.sh JOB.toml OUT
# stochvrp must be on the PATH, and it, the inputs and OUT on storage that the nodes share.
# It takes whole nodes with all their memory, as Ray's ports and its object store assume that.
#SBATCH --job-name=stochvrp
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --signal=B:TERM@60
set -euo pipefail
job=${1:?Name the job file.}
out=${2:?Name the output folder.}
patience=${STOCHVRP_HEAD_SECONDS:-120}

# Beside the output, so that every node can read the token.
mkdir -p "$out"
private=$(mktemp -d "$(realpath "$out")/.ray-XXXXXX")
steps=()
clean_up() {
    trap '' TERM
    rm -rf "$private" # at once too, as Slurm may kill this script while it waits
    kill "${steps[@]}" 2>/dev/null || true
    wait || true
    rm -rf "$private"
}
trap clean_up EXIT
(umask 077 && od -An -tx1 -N32 /dev/urandom | tr -d ' \n' >"$private/token")
unset RAY_ADDRESS RAY_AUTH_TOKEN
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=$private/token RAY_USAGE_STATS_ENABLED=0
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# With this file in its HOME, Ray does not ask the cloud metadata addresses where it is. So Ray gets
# a HOME of its own, Python is told where your packages are, and the workers go back to yours.
echo '{}' >"$private/ray_bootstrap_config.yaml"
export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local} STOCHVRP_USER_HOME=$HOME

start_node() {
    # shellcheck disable=SC2016  # the node expands these, as nodes may differ in their cores
    srun --nodes=1 --ntasks=1 --nodelist="$1" --whole env HOME="$private" \
        sh -c 'exec ray start --block --num-cpus="$SLURM_CPUS_ON_NODE" "$@"' ray "${@:2}" &
    steps+=($!)
}

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
host=$(scontrol show node "${nodes[0]}" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
port=$((20000 + SLURM_JOB_ID % 10000))
address=$host:$port
start_node "${nodes[0]}" --head --port="$port" --include-dashboard=false
until timeout 20 ray health-check --address="$address" 2>/dev/null; do
    if ! kill -0 "${steps[0]}" 2>/dev/null || ((SECONDS > patience)); then
        echo "Ray's head did not come up on ${nodes[0]}. Its own messages are above." >&2
        exit 1
    fi
    sleep 1
done
for node in "${nodes[@]:1}"; do
    start_node "$node" --address="$address"
done

# A time limit should not count the time that the nodes take to join.
stochvrp run "$job" --out "$out" --address "$address" --min-workers "${#nodes[@]}" --resume &
driver=$!
# On scancel, or a minute before the time is up, the driver writes its checkpoint. Submit again to
# go on from there.
trap 'kill -TERM "$driver" 2>/dev/null || true; wait "$driver"' TERM
wait "$driver"
