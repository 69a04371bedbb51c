//! `report.html` in a real browser.

use std::process::Command;

use crate::{MANDATE, SAMPLE, Sandbox};

/// Picks the first choice with the list and the second with the slider, and writes down what can be seen.
const READER: &str = r#"<script>
const seen = () => [...document.querySelectorAll(".choice")].filter((one) => one.offsetHeight).map((one) => one.innerText);
const pick = (control, event, set) => { set(control); control.dispatchEvent(new Event(event)); return seen(); };
const list = document.querySelector("select");
const views = [
  pick(list, "change", () => { list.selectedIndex = 0; }),
  pick(document.querySelector("input"), "input", (slider) => { slider.value = 1; }),
];
const figures = [...document.querySelectorAll("svg")].filter((svg) => svg.clientHeight).map((svg) => svg.textContent);
const requests = performance.getEntriesByType("resource").length;
const result = JSON.stringify({ views, figures, requests, listed: list.selectedIndex, title: document.title });
document.body.textContent = "RESULT" + result.replace(/[<>&]/g, (sign) => "\\u00" + sign.charCodeAt(0).toString(16)) + "RESULT";
</script>"#;

fn browse(sandbox: &Sandbox) -> Option<serde_json::Value> {
    let exists = |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|output| output.status.success());
    let Some(browser) = ["chromium", "google-chrome"].into_iter().find(exists) else {
        testkit::announce_skip("report.html in a browser: install chromium");
        return None;
    };
    sandbox.write("read.html", sandbox.read("out/report.html").replace("</body>", &format!("{READER}</body>")));
    let mut command = assert_cmd::Command::new(browser);
    command.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]);
    command.arg("--host-resolver-rules=MAP * ~NOTFOUND");
    command.arg(format!("--user-data-dir={}", sandbox.path("profile").display())).arg(sandbox.path("read.html"));
    let page = command.timeout(std::time::Duration::from_secs(120)).assert().success().get_output().stdout.clone();
    Some(serde_json::from_str(String::from_utf8(page).unwrap().split("RESULT").nth(1).unwrap()).unwrap())
}

/// The text of the one choice that shows.
fn view(seen: &serde_json::Value, pick: usize) -> &str {
    assert_eq!(seen["views"][pick].as_array().unwrap().len(), 1);
    seen["views"][pick][0].as_str().unwrap()
}

#[test]
fn picking_a_point_shows_its_holdings_trades_and_limits() {
    const HOSTILE: &str = "<img src=x onerror=document.title=1>&amp;";
    let sandbox = Sandbox::with_sample();
    for file in ["prices", "attributes", "current"].map(|name| format!("instances/sample/synthetic-{name}.csv")) {
        sandbox.write(&file, sandbox.read(&file).replace("SYN03", HOSTILE));
    }
    sandbox.run(&format!("solve {SAMPLE} {MANDATE} --points 6"));
    let Some(seen) = browse(&sandbox) else { return };
    for row in sandbox.rows("out/holdings.csv") {
        let pick = row["point"].parse::<usize>().unwrap() - 1;
        let line = format!("{}\t{:.2}%\t{}", row["asset"], 100.0 * crate::number(&row, "weight"), row["shares"]);
        assert!(pick > 1 || view(&seen, pick).contains(&line), "{line} is not in {}", view(&seen, pick));
    }
    for expected in [&format!("{HOSTILE}\t25.00%"), "beta <= 1", "turnover <= 0.9"] {
        assert!(view(&seen, 0).contains(expected), "{expected} is not in {}", view(&seen, 0));
    }
    assert_eq!((&seen["requests"], &seen["listed"]), (&0.into(), &1.into()));
    assert_ne!(seen["title"], "1");
    let front = seen["figures"][0].as_str().unwrap();
    assert!(["single assets", "today", "nnual"].iter().all(|label| front.contains(label)), "{front}");
}

#[test]
fn picking_a_date_shows_its_trades() {
    let sandbox = Sandbox::with_sample();
    sandbox.run(&format!("backtest {SAMPLE} --cardinality 3 --rebalance 6m --window 2y"));
    let Some(seen) = browse(&sandbox) else { return };
    let first = sandbox.rows("out/trades.csv").remove(0);
    let line = format!("{}\t0.00%\t{:.2}%", first["asset"], 100.0 * crate::number(&first, "target"));
    assert!(view(&seen, 0).contains(&line) && !view(&seen, 1).contains(&line));
    assert!(seen["figures"][0].as_str().unwrap().contains("equal weights"));
}
