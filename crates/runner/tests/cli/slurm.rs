//! The submitting script, against stand-ins for `sbatch` and `scontrol`.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::{SMALL_EXPERIMENT, Sandbox, expect_status};

/// Runs the job at once, without the caller's environment.
const SBATCH: &str = r#"#!/bin/sh
echo "$*" >> submitted
tasks=1
while [ "$1" != /dev/stdin ]; do
    [ "$1" = --array ] && tasks=${2#1-}
    shift
done
shift
cat > job.sh
for task in $(seq "$tasks"); do env -i SLURM_ARRAY_TASK_ID="$task" /bin/sh job.sh "$@" >&2 || exit 1; done
echo 7
"#;

fn submit(sandbox: &Sandbox, line: &str) -> Command {
    for (name, script) in [("bin/sbatch", SBATCH), ("bin/scontrol", "#!/bin/sh\necho 'MaxArraySize   = 4'\n")] {
        sandbox.write(name, script);
        std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let program = sandbox.command("");
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/slurm-submit.sh"));
    command.args(shlex::split(line).unwrap()).current_dir(sandbox.path(""));
    command.envs(program.get_envs().map(|(name, value)| (name, value.unwrap())));
    command.env("PARETOFOLIO", program.get_program());
    command.env("PATH", format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap()));
    command
}

#[test]
fn shards_get_all_that_they_need_as_flags() {
    let sandbox = Sandbox::with_experiment(SMALL_EXPERIMENT);
    expect_status(submit(&sandbox, "3 'on slurm' e.toml --jobs 2 --instances S1 --offline"), 0);
    sandbox.run("e.toml --instances S1 --out plain");
    assert_eq!(sandbox.read("on slurm/hv.csv"), sandbox.read("plain/hv.csv"));
    let submitted = sandbox.read("submitted");
    for part in ["--cpus-per-task 2", "--open-mode append", "--offline", "--data-dir=/"] {
        assert!(submitted.contains(part), "{part} is not in {submitted}");
    }
}

#[test]
fn nothing_is_queued_that_would_fail_or_was_not_asked_for() {
    let sandbox = Sandbox::new();
    for (line, cause) in [
        ("4 out table3 --instances S1", "at most 3 shards"),
        ("2 out table3 --instances D1", "--if-missing stand-in"),
        ("2 out table3 --instances S1 --jobs=0", "--jobs"),
        ("2 out table3 --shard 1/2", "--shard is set"),
    ] {
        let stderr = expect_status(submit(&sandbox, line), 2).stderr;
        assert!(stderr.contains(cause), "{stderr}");
    }
    expect_status(submit(&sandbox, "2 out table3 --instances D1 --if-missing stand-in --dry-run"), 0);
    assert!(!sandbox.path("submitted").exists());
}
