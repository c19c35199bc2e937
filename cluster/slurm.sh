#!/usr/bin/env bash
# A job on a Ray cluster inside a Slurm allocation: sbatch cluster/slurm.sh JOB.toml OUT
# stochvrp must be on the PATH, and it, the inputs and OUT on storage that the nodes share.
#SBATCH --job-name=stochvrp
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --signal=B:TERM@60
set -euo pipefail
job=${1:?Name the job file.}
out=${2:?Name the output folder.}

# Beside the output, so that every node can read the token.
mkdir -p "$out"
private=$(mktemp -d "$(realpath "$out")/.ray-XXXXXX")
(umask 077 && od -An -tx1 -N32 /dev/urandom | tr -d ' \n' >"$private/token")
# With this file in its HOME, Ray does not ask the cloud metadata addresses where it is.
echo '{}' >"$private/ray_bootstrap_config.yaml"
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=$private/token RAY_USAGE_STATS_ENABLED=0
export STOCHVRP_CACHE=${STOCHVRP_CACHE:-$HOME/.cache/stochvrp} OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

steps=()
trap 'kill "${steps[@]}" 2>/dev/null || true; rm -rf "$private"' EXIT
start_node() {
    srun --nodes=1 --ntasks=1 --nodelist="$1" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        env HOME="$private" ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" "${@:2}" &
    steps+=($!)
}

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((20000 + SLURM_JOB_ID % 10000))
address=${nodes[0]}:$port
start_node "${nodes[0]}" --head --port="$port" --include-dashboard=false
for _ in {1..60}; do
    ray health-check --address="$address" 2>/dev/null && break
    sleep 2
done
for node in "${nodes[@]:1}"; do
    start_node "$node" --address="$address"
done

stochvrp run "$job" --out "$out" --address "$address" --resume \
    --workers $((${#nodes[@]} * SLURM_CPUS_PER_TASK)) &
driver=$!
# A minute before the time is up the driver writes its checkpoint. Submit again to go on.
trap 'kill -TERM "$driver"; wait "$driver"' TERM
wait "$driver"
