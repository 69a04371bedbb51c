//! Attributes and today's holdings.

use std::path::Path;

use market::{Error, Positions, ReadOptions, read_attributes, read_positions};

fn with_file<T>(content: &str, read: impl Fn(&Path) -> Result<T, Error>) -> Result<T, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("own.csv"), content).unwrap();
    read(&folder.path().join("own.csv")).map_err(|error| error.to_string())
}

fn positions(content: &str) -> Result<Positions, String> {
    with_file(content, |path| read_positions(path, &ReadOptions::default(), false))
}

#[test]
fn holdings_read_alike_however_they_are_spelled() {
    for content in [
        "asset,weight\nAAA,0.25\n007,0.5\n",
        "\u{feff}Symbol;Weight\r\nAAA;0,25\r\n007;0,5\r\n",
        "Name\tTicker\tWeight (%)\nA Inc\tAAA\t25\nBond\t007\t50\n",
        "asset,weight\nAAA,25%\n007,50%\nTotal,75%\n",
    ] {
        let expected = Positions::Weights(vec![("AAA".into(), 0.25), ("007".into(), 0.5)]);
        assert_eq!(positions(content), Ok(expected), "{content}");
    }
    assert_eq!(positions("asset,shares\nAAA,\"1,200.5\"\n"), Ok(Positions::Shares(vec![("AAA".into(), 1200.5)])));
}

#[test]
fn doubtful_holdings_are_refused_with_the_place() {
    for (content, expected) in [
        ("asset,weight\nAAA,0,2\n", "line 2"),
        ("asset,weight\nAAA,0.2\nBBB,\n", "line 3"),
        ("asset,weight\nAAA,0.2\nBBB,half\n", "line 3"),
        ("asset,weight\nAAA,4\nBBB,6\n", "add up to 10"),
        ("asset,count\nAAA,40\n", "asset,weight or asset,shares"),
    ] {
        let error = positions(content).unwrap_err();
        assert!(error.contains("own.csv") && error.contains(expected), "{content}: {error}");
    }
}

#[test]
fn a_bad_cell_spoils_only_its_own_column_of_attributes() {
    let content = "ticker;region;beta;score\nAAA;NA;0,9;1\nBBB;EU;NA;high\nCCC;;1,25;3\n";
    let attributes = with_file(content, |path| read_attributes(path, &ReadOptions::default())).unwrap();
    let column = |name: &str| attributes.find(name).unwrap().unwrap();
    assert_eq!(["AAA", "BBB", "CCC"].map(|asset| column("region").text(asset)), [Some("NA"), Some("EU"), None]);
    assert_eq!(["AAA", "BBB", "CCC"].map(|asset| column("beta").number(asset)), [Some(0.9), None, Some(1.25)]);
    assert!(attributes.find("score").unwrap_err().contains("line 3"));
}
