#!/bin/bash
# Tests farm.sbatch on a one-node Slurm cluster of its own, and the GNU parallel form: each must
# give the bytes of one uninterrupted render, also when a task is requeued part-way.
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client, munge, iproute2 and parallel.
# The cluster lives in a network namespace of its own, and in a temporary folder.
set -euo pipefail
[[ ${1:-} == inside ]] || exec unshare -n "$0" inside

here=$(cd "$(dirname "$0")" && pwd)
export ROOKS=${ROOKS:-$here/../target/release/rooks}
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
cd "$work"

# Waits up to five minutes for a command to succeed.
await() {
    for _ in {1..1500}; do "$@" && return; sleep 0.2; done
    tail ./*.log ./*.shards/*.log >&2
    echo "FAILED: gave up waiting for: $*" >&2
    exit 1
}

job=(render cornell --size 64x48 --sampler pmj02 --spp 6000)
"$ROOKS" "${job[@]}" -o whole.exr
parallel --will-cite "$ROOKS" "${job[@]}" --shard {}/3 --checkpoint shard{}.exr ::: 1 2 3
"$ROOKS" merge shard?.exr -o parallel.exr
cmp whole.exr parallel.exr

ip link set lo up
ip address add 127.0.0.2/8 dev lo
head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>munge.log &
mkdir state spool
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
AuthInfo=socket=$work/munge.socket,cred_expire=5
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES
END
await test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N node >slurmd.log 2>&1 &
is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
await is_idle

# Some sites pass no variable on to a job.
export SBATCH_EXPORT=NONE
said=$("$here/farm.sbatch" 3 slurm.exr "${job[@]}" --checkpoint-every 100ms --threads 1 --restart)
array=$(grep -o '[0-9]\+' <<<"$said" | head -1)
await test -e slurm.exr.shards/1.exr
scontrol requeue "${array}_1"
is_empty() { [[ -z $(squeue --noheader) ]]; }
await is_empty
grep resuming slurm.exr.shards/1.log
cmp whole.exr slurm.exr

cat >study.toml <<END
scenes = [{ file = "cornell", size = [32, 32] }, { file = "teapots-sky", size = [32, 24] }]
samplers = ["sobol", "halton"]
spp = [4, 16]
END
ROOKS_CACHE=$work/cache "$ROOKS" study study.toml -o whole
# The jobs inherit this, so that they leave the user's cache alone.
ROOKS_CACHE=$work/farm-cache SBATCH_EXPORT=ALL "$here/farm.sbatch" 3 sharded study study.toml
await is_empty
grep "measured 0 of 8" sharded.shards/merge.log
cmp whole/summary.csv sharded/summary.csv
echo "ok: GNU parallel and Slurm, with a requeued task, give the bytes of one render and one study"
