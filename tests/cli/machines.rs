//! Signals, limits, shells and schedulers.
#![cfg(target_os = "linux")]

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use assert_cmd::assert::OutputAssertExt;

use crate::support::{Desk, await_progress, signal};

fn with_insoluble() -> Desk {
    let desk = Desk::new();
    desk.run("generate -n 1.5e1 -m 15 -d 0.9 -t 0.9 --seed 1e+05 -o a.xml");
    desk
}

/// A shell in which `$0` is bitcsp.
fn shell(desk: &Desk, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_bitcsp")]).current_dir(desk.path(""));
    command
}

#[test]
fn an_ignored_hang_up_stays_ignored_and_a_cpu_limit_ends_the_search() {
    let desk = with_insoluble();
    let mut command = shell(&desk, "trap '' HUP; exec \"$0\" solve a.xml --algo tabu --time-limit 600");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    for name in ["HUP", "XCPU"] {
        await_progress(&mut child, "evaluations after");
        signal(&child, name);
    }
    child.wait_with_output().unwrap().assert().success();
}

#[test]
fn a_load_shows_progress_and_obeys_ctrl_c_and_the_total_limit() {
    let desk = Desk::new();
    // Their standard input stays open and empty.
    let mut children =
        ["solve -", "solve - --total-time-limit 0.1 --format competition"].map(|words| desk.spawn(words));
    let _inputs = children.each_mut().map(|child| child.stdin.take());
    let [mut interrupted, limited] = children;
    await_progress(&mut interrupted, "constraints loaded");
    signal(&interrupted, "INT");
    assert_eq!(interrupted.wait().unwrap().code(), Some(130));
    limited.wait_with_output().unwrap().assert().success().stdout("s UNKNOWN\n");
}

#[test]
fn a_time_limit_does_not_wait_for_the_first_population() {
    let desk = with_insoluble();
    for choice in ["hga1", "hga1 --backend reference", "hga1-saw", "mid"] {
        let answer = desk.json(&format!("solve a.xml --algo {choice} --population-size 200 --time-limit 1e-9"));
        assert_eq!(answer["evaluations"], 1, "{choice}");
    }
}

#[test]
fn a_log_is_appended_to_and_a_replaced_file_keeps_its_mode() {
    let desk = with_insoluble();
    for (output, descriptor) in [("/dev/stdout", 1), ("/dev/fd/3", 3)] {
        desk.write("log", "before\n");
        shell(&desk, &format!("\"$0\" convert a.xml -o {output} {descriptor}>> log")).assert().success();
        assert_eq!(desk.read("log"), format!("before\n{}", desk.read("a.xml")));
    }
    std::fs::set_permissions(desk.path("log"), PermissionsExt::from_mode(0o640)).unwrap();
    desk.run("convert a.xml -o log");
    assert_eq!(desk.path("log").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn slurm_caps_the_threads_and_the_cores_are_recorded() {
    let desk = Desk::new();
    desk.write("g.txt", "0 1\n1 2");
    desk.write("p.toml", "algorithms = ['tabu']\nruns = 1\nfiles = 'g.txt'\ncolors = 2\ninput_format = 'edges'");
    desk.command("experiment p.toml -o out").env("SLURM_CPUS_PER_TASK", "1").assert().success();
    let manifest: serde_json::Value = serde_json::from_str(&desk.read("out/manifest.json")).unwrap();
    let host = &manifest["hosts"][0];
    assert!(host["threads"] == 1 && host["cores"].as_array().unwrap().len() == 1, "{host}");
    assert_eq!(desk.json("replay out --row 1")["status"], "solved");
}

#[test]
fn a_study_hashes_all_three_rlfap_files() {
    let desk = Desk::new();
    [("var.txt", "1 0\n2 0"), ("dom.txt", "0 2 1 5"), ("ctr.txt", "1 2 > 3")]
        .iter()
        .for_each(|(name, text)| desk.write(name, text));
    desk.write("p.toml", "algorithms = ['tabu']\nruns = 1\nfiles = 'ctr.txt'");
    desk.run("experiment p.toml -o out");
    desk.write("dom.txt", "0 2 1 6");
    desk.refuses("replay out --row 1", "has changed");
}

#[test]
fn the_merge_job_gets_neither_array_nor_dependency() {
    let desk = Desk::new();
    desk.write("bin/sbatch", "#!/bin/sh\necho \"$*\" >> calls; echo 7");
    std::fs::set_permissions(desk.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let script = "PATH=$PWD/bin:$PATH BITCSP=$0 \"$1\" quick out 4 --array=2-3 -d after:5 --time 9";
    shell(&desk, script).arg(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/slurm/submit.sh")).assert().success();
    let calls = desk.read("calls");
    let (array, merge) = calls.split_once('\n').unwrap();
    assert!(array.contains("--array=2-3 -d after:5 --time 9") && merge.contains("merge.log --time 9"), "{calls}");
}

#[test]
fn irace_and_competitions_get_the_lines_that_they_expect() {
    let desk = with_insoluble();
    assert_eq!(desk.run("irace 1 1 7 a.xml NA --max-evals 1e+03 --with-time").split(' ').count(), 2);
    desk.write("hard.wcsp", "ternary 3 2 1 9\n2 2 2\n3 0 1 2 0 0");
    assert_eq!(desk.exits(2, "solve hard.wcsp --format competition").stdout, b"s UNSUPPORTED\n");
    desk.write("holes.xml", include_str!("../data/cases/hole-and-free.xml"));
    desk.write("holes.sol", include_str!("../data/cases/hole-and-free.sol"));
    desk.run("check holes.xml holes.sol");
}
