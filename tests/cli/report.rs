//! Merging shards, and what the report says.

use crate::experiment::{SMALL, with_results};

#[test]
fn shards_are_balanced_and_merge_to_the_whole() {
    let desk = with_results(SMALL);
    for index in 1..=3 {
        desk.run(&format!("experiment p.toml -o s{index} --shard {index}/3"));
        assert_eq!(
            desk.rows(&format!("s{index}")).iter().filter(|row| row.starts_with("ulsa|10|5|0.6|0.6")).count(),
            3
        );
    }
    desk.run("report s3 s1 s2 -o all");
    assert_eq!((desk.rows("all"), desk.read("all/traces.csv")), (desk.rows("whole"), desk.read("whole/traces.csv")));

    desk.refuses("report s1 s2 s3 s1 -o bad", "duplicate run");
    desk.refuses(
        "report s1 s3 -o bad",
        "24 of 72 runs are missing:\n  hga1 on B n=10 m=5 d=0.3 t=0.3, instance 1, run 2",
    );
    desk.refuses("report s1 s3 -o bad", "2/3");
    desk.refuses("report s1 s2 s3 -o s1", "shard 1/3");
    desk.refuses("report s1 s3 -o all --allow-missing", "holds runs that the given folders lack");
    desk.write("other.toml", &SMALL.replace("300", "301"));
    desk.run("experiment other.toml -o foreign --shard 2/3");
    desk.refuses("report s1 foreign s3 -o bad", "foreign shard");
    assert!(!desk.path("bad").exists());
    desk.run("report s1 s3 -o partial --allow-missing");
    assert!(desk.read("partial/report.html").contains("24 of 72 runs are missing"));
}

#[test]
fn the_summary_is_what_the_rows_add_up_to() {
    let desk = with_results(
        &SMALL
            .replace("[0.3, 0.6]\ntightness = [0.3, 0.6]", "0.6\ntightness = 0.4")
            .replace("instances = 3", "instances = 12"),
    );
    let rows: Vec<Vec<f64>> = desk
        .rows("whole")
        .iter()
        .filter(|row| row.starts_with("hga1"))
        .map(|row| row.split('|').map(|cell| cell.parse().unwrap_or(0.0)).collect())
        .collect();
    let total = |term: fn(&Vec<f64>) -> f64| rows.iter().map(term).sum::<f64>();
    let solved = total(|row| row[8]);
    assert!(solved > 0.0 && solved < 36.0);
    let summary = desk.read("whole/summary.csv");
    let cell = |name| {
        summary
            .lines()
            .next()
            .unwrap()
            .split(',')
            .zip(summary.lines().nth(1).unwrap().split(','))
            .find(|pair| pair.0 == name)
            .unwrap()
            .1
            .parse::<f64>()
            .unwrap()
    };
    let expected = [
        ("runs", 36.0),
        ("sr", solved / 36.0),
        ("aes", total(|row| row[8] * row[9]) / solved),
        ("ert", total(|row| row[9]) / solved),
    ];
    for (name, value) in expected {
        assert!((cell(name) - value).abs() < 1e-9, "{name}");
    }
    assert!(cell("sr_low") < cell("sr") && cell("sr") < cell("sr_high"));
}

#[test]
fn published_figures_stand_only_beside_the_papers_own_set_up() {
    let profile = "algorithms = ['hga2']\ninstances = 2\nruns = 2\n[[classes]]\nn = 15\nm = 15\ndensity = [0.1, 0.3]\ntightness = [0.1, 0.3]";
    let desk = with_results(profile);
    assert!(desk.run("report whole").contains("(2381)") && desk.read("whole/report.html").contains("1.00 (1.00)"));
    assert!(
        desk.read("whole/report.html").contains("<svg")
            && desk.path("whole/figures/success-rate-of-hga2-b-n-15-m-15.svg").exists()
    );
    for changed in [profile.replace("runs", "max_evals = 999\nruns"), profile.replace("m = 15", "m = 14")] {
        assert!(!with_results(&changed).read("whole/report.html").contains("(published)"));
    }
}

#[test]
fn labels_stay_text_in_every_output() {
    let desk = with_results(&format!(
        "{SMALL}[[variants]]\nlabel = '=<b>&\"a\",_%|\\x/../'\nalgorithm = 'arc'\nparameters = {{ bias = 2 }}"
    ));
    let html = desk.read("whole/report.html");
    assert!(
        html.contains("=&lt;b&gt;&amp;")
            && !html.contains("<b>")
            && !html.contains("src=")
            && !html.contains("href=\"http")
    );
    assert!(
        desk.read("whole/tables/overall.tex")
            .contains(r#"=\textless{}b\textgreater{}\&"a",\_\%\textbar{}\textbackslash{}x"#)
    );
    assert!(desk.read("whole/tables/overall.md").contains(r#"=\<b\>\&"a",\_%\|\\x"#));
    for file in ["runs.csv", "summary.csv", "traces.csv", "tables/overall.csv", "tables/comparisons.csv"] {
        let text = desk.read(&format!("whole/{file}"));
        assert!(text.contains("\"'=<b>&\"\"a\"\",") && !text.contains("\"=<b>"), "{file}");
    }
    assert_eq!(desk.path("whole/iohanalyzer").read_dir().unwrap().count(), 3);
    desk.run("report whole");
}

#[test]
fn traces_are_exported_for_iohanalyzer() {
    let desk = with_results(SMALL);
    let index: serde_json::Value =
        serde_json::from_str(&desk.read("whole/iohanalyzer/1-hga1/IOHprofiler_f4_B-n-10-m-5-d-0.6-t-0.6.json"))
            .unwrap();
    let (scenario, first) = (&index["scenarios"][0], &index["scenarios"][0]["runs"][0]);
    let data = desk.read(&format!("whole/iohanalyzer/1-hga1/{}", scenario["path"].as_str().unwrap()));
    let runs: Vec<&str> = data.split("evaluations raw_y\n").skip(1).collect();
    assert_eq!((runs.len(), scenario["runs"].as_array().unwrap().len()), (9, 9));
    assert!(runs[0].starts_with("1 ") && runs[0].ends_with(&format!("\n300 {}\n", first["best"]["y"])), "{}", runs[0]);
}

#[test]
fn a_sweep_shows_what_varies_in_the_order_of_its_numbers() {
    let sweep = "[[variants]]\nalgorithm = 'ga'\nparameters = { selection = 'tournament', bias = [1.1, 1.9], population-size = [10, 4] }";
    let desk = with_results(&format!(
        "instances = 2\nruns = 1\n{sweep}\n[[classes]]\nn = 9\nm = 4\ndensity = 0.5\ntightness = 0.2"
    ));
    let shown = desk.read("whole/tables/classes.md");
    assert!(shown.lines().nth(2).unwrap().contains("| bias=1.1 population-size=4 |"), "{shown}");
    assert_eq!(
        desk.column("whole/tables/classes.csv", "algorithm")[0],
        "ga bias=1.1 population-size=4 selection=tournament"
    );
    assert_eq!(desk.column("whole/tables/sweeps.csv", "effect"), ["none", "none", "", ""]);
    let is_drawn = |name: &str| desk.path(&format!("whole/figures/sweep-of-ga-success-rate-by-{name}.svg")).exists();
    assert!(is_drawn("population-size") && !is_drawn("bias"));
}

#[test]
fn tables_have_plain_numbers_and_are_ready_for_a_paper() {
    let desk = with_results(SMALL);
    let numbers =
        |file, heading| Vec::from_iter(desk.column(file, heading).iter().map(|cell| cell.parse::<f64>().ok()));
    for (heading, in_summary) in [
        ("checks (number)", "checks_to_solution"),
        ("95% interval (low)", "sr_low"),
        ("fewest violations", "fewest_violations"),
    ] {
        assert_eq!(numbers("whole/tables/classes.csv", heading), numbers("whole/summary.csv", in_summary));
    }
    let mut solving: Vec<f64> = desk
        .rows("whole")
        .iter()
        .map(|row| Vec::from_iter(row.split('|')))
        .filter(|row| row[0] == "ulsa" && row[8] == "1")
        .map(|row| row[9].parse().unwrap())
        .collect();
    solving.sort_by(f64::total_cmp);
    let median = solving[(solving.len() - 1) / 2].midpoint(solving[solving.len() / 2]);
    assert_eq!(desk.column("whole/tables/overall.csv", "algorithm")[0], "ulsa");
    assert_eq!(desk.column("whole/tables/overall.csv", "median")[0], format!("{median:.0}"));

    let (latex, best) = (desk.read("whole/tables/overall.tex"), &desk.column("whole/tables/overall.csv", "SR")[0]);
    for part in [
        r"\toprule",
        r"\caption{Ranking",
        r"\label{tab:overall}",
        "quartiles",
        &format!(r"ulsa & 36 & \textbf{{{best}}}"),
    ] {
        assert!(latex.contains(part) && !latex.contains(" --"), "{part}: {latex}");
    }
}
