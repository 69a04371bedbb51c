//! The shipped experiments on the real data.

use testkit::shared_path;

use crate::{Sandbox, expect_status, number};

fn run_on_real_data(line: &str, needed: &str) -> Option<(Sandbox, String)> {
    shared_path(&format!("data/{needed}"))?;
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(line);
    command.env("PARETOFOLIO_DATA", shared_path("data")?);
    let stderr = expect_status(command, 0).stderr;
    Some((sandbox, stderr))
}

#[test]
fn table_3_has_the_papers_order_and_uses_the_shipped_references() {
    let names: Vec<String> = (1..=16).map(|number| format!("D{number}")).collect();
    let Some((sandbox, stderr)) =
        run_on_real_data(&format!("table3 --instances {} --out out", names.join(",")), "Portfolio-Instances")
    else {
        return;
    };
    assert!(!stderr.contains("computing the reference"), "{stderr}");
    assert!(
        sandbox.read("out/hv.csv").contains("all,total,16,") && sandbox.read("out/hv.csv").contains(",,0/16/0,0/16/0,")
    );
    let verdict = sandbox.run("report out").stdout;
    let known = sandbox
        .rows("out/hv-vs-paper.csv")
        .chunks(3)
        .filter(|row| row.iter().all(|own| !own["paper"].is_empty()))
        .count();
    assert!(verdict.starts_with("Hypervolume: D&O-MOEA/D is best on all 16 instances, D1 to D16"), "{verdict}");
    assert!(verdict.contains(&format!("The paper has the same winner on all {known} instances")), "{verdict}");
    for row in sandbox.rows("out/hv-vs-paper.csv").iter().filter(|row| !row["paper"].is_empty()) {
        let allowed = match &row["algorithm"][..] {
            "dom-moead" => 0.035,
            "modewawl" => 0.07,
            _ => 0.15,
        };
        assert!(number(row, "difference").abs() < allowed, "{row:?}");
    }
}

#[test]
fn exact_fronts_score_as_in_the_papers_table_4() {
    let line = "table4 --algorithms augmecon2 --instances D1,D2,D8,D11 --out out";
    let Some((sandbox, _)) = run_on_real_data(line, "Portfolio-Instances") else { return };
    let rows = sandbox.rows("out/hv-vs-paper.csv");
    assert!(rows.len() == 4 && rows.iter().all(|row| number(row, "difference").abs() < 0.0005), "{rows:?}");
}

#[test]
fn the_china_study_holds_3231_stocks_for_a_year() {
    let Some((sandbox, stderr)) = run_on_real_data("china --out out", "china") else { return };
    assert!(stderr.contains("3231 assets"));
    let last = sandbox.rows("out/profit-China-dom-moead.csv").pop().unwrap();
    assert_eq!((&last["date"][..], format!("{:.3}", number(&last, "CSI 300"))), ("2020-06-12", "0.086".to_owned()));
}
