//! How an experiment's report reads.

use crate::{SMALL_EXPERIMENT, Sandbox};

#[test]
fn the_verdict_names_each_winner_and_its_instances() {
    let sandbox = Sandbox::with_experiment(
        r#"
instances = ["S1", "S13", "S14", "S15"]
runs = 4
evaluations = 200
[[algorithms]]
name = "modewawl"
[[algorithms]]
name = "ccs-moead"
label = "Long"
instances = ["S13", "S14", "S15"]
evaluations = 30000
[[algorithms]]
name = "augmecon2"
instances = ["S1"]
time = "1min"
"#,
    );
    let verdict = "Hypervolume on synthetic data: Long is best on S13 to S15; augmecon2 on S1";
    let stdout = sandbox.run("e.toml --out out").stdout;
    assert!(stdout.starts_with(&format!("{verdict} (the lead is significant on each).")), "{stdout}");
    let stdout = sandbox.run("e.toml --out out --runs 1").stdout;
    assert!(stdout.starts_with(&format!("{verdict} (too few runs to test the lead).")), "{stdout}");
    assert!(!sandbox.read("out/report.html").contains("quartile"));
    assert!(sandbox.run("e.toml --out out --algorithms modewawl").stdout.contains("there is no winner"));
}

/// That of the first marker after the method's name.
fn colour_of(svg: &str, label: &str) -> String {
    let panel = svg.split_once(label).unwrap().1.split_once("<circle").unwrap().1;
    panel.split_once("fill=\"").unwrap().1[..7].to_owned()
}

#[test]
fn a_method_keeps_its_name_and_colour_whatever_it_is_compared_with() {
    let labelled = SMALL_EXPERIMENT.replace(r#"name = "modewawl""#, "name = \"modewawl\"\nlabel = \"Rival\"");
    let sandbox = Sandbox::with_experiment(&labelled);
    sandbox.run("e.toml --instances S1 --out both");
    sandbox.run("e.toml --instances S1 --algorithms modewawl --out alone");
    let [both, alone] = ["both", "alone"].map(|folder| sandbox.read(&format!("{folder}/excess-risk-S1.svg")));
    assert_eq!(colour_of(&both, "Rival"), colour_of(&alone, "Rival"));
    assert_ne!(colour_of(&both, "Rival"), colour_of(&both, "dom-moead"));
    for table in ["hv", "marks", "effort"] {
        let [csv, latex] = ["csv", "tex"].map(|ending| sandbox.read(&format!("both/{table}.{ending}")));
        assert!(csv.contains("modewawl") && latex.contains("Rival") && !latex.contains("modewawl"), "{table}");
    }
}

#[test]
fn excess_risk_is_the_share_of_variance_above_the_exact_front() {
    let sandbox =
        Sandbox::with_experiment("instances = [\"S1\"]\ntime = \"1min\"\n[[algorithms]]\nname = \"augmecon2\"");
    sandbox.run("e.toml --out out");
    let riskier = |line: &str| {
        let (risk, loss) = line.split_once(' ')?;
        Some(format!("{} {loss}\n", 1.5 * risk.parse::<f64>().ok()?))
    };
    sandbox
        .write("S1.txt", sandbox.read("out/fronts/augmecon2/S1.txt").lines().filter_map(riskier).collect::<String>());
    sandbox.run("import out S1.txt --name riskier");
    let svg = sandbox.read("out/excess-risk-S1.svg");
    assert!(svg.contains("augmecon2 (mean 0.00%)") && svg.contains("riskier (mean 50.00%)"));
}
