#!/usr/bin/env bash
# Starts a private one-node Slurm on the loopback interface, runs part of Table III on it as a job array, and checks
# that the tables equal those of a plain run. Needs Debian or a relative. Leaves nothing running.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
export PATH=$PATH:/usr/sbin PARETOFOLIO_OFFLINE=1

hash slurmctld slurmd munged 2>/dev/null || install_packages slurm-wlm munge
if [[ -z ${PARETOFOLIO:-} ]]; then
    cargo build --locked -p runner
    export PARETOFOLIO=${CARGO_TARGET_DIR:-$PWD/target}/debug/paretofolio
fi

work=$(mktemp -d)
daemons=()
stop() {
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap stop EXIT

chmod 755 "$work"
mkdir "$work/state" "$work/spool"
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=trial Nodes=node Default=YES State=UP
CONF

# Runs a command each second until it succeeds, and shows the daemons' logs if it never does.
await() {
    for _ in {1..180}; do
        "$@" && return
        sleep 1
    done
    tail -n 20 "$work"/*.log >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --seed-file "$work/munge.seed" &>"$work/munged.log" &
daemons+=($!)
await test -S "$work/munge.socket"
slurmctld -D &>"$work/slurmctld.log" &
daemons+=($!)
slurmd -D -N node &>"$work/slurmd.log" &
daemons+=($!)
await node_is_idle

experiment=(experiments/table3.toml --instances "D1,D12,D16" --runs 10)
scripts/slurm-submit.sh 4 "$work/on slurm" "${experiment[@]}"
await queue_is_empty
"$PARETOFOLIO" "${experiment[@]}" --out "$work/plain" &>/dev/null
for table in hv.csv gd.csv; do
    cmp "$work/on slurm/$table" "$work/plain/$table"
done
echo "the job array's hv.csv and gd.csv equal those of a plain run"
