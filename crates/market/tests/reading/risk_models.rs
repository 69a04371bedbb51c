//! A risk model in each layout, and what is wrong with a bad one.

use market::{Error, Estimate, ModelTables, ReadOptions, RiskModel, Unit};
use testkit::assert_close;

const EXPOSURES: &str = "asset,market,size\nNA,1,0.5\nCASH,1.2,-1\nON,0.8,0\n";
const COVARIANCE: &str = "factor,market,size\nmarket,0.04,0.002\nsize,0.002,0.01\n";
const SPECIFIC: &str = "asset,specific_risk\nNA,0.2\nCASH,0.3\nON,0.25\n";

/// `BFB' + D`, by hand.
const ASSETS: [&str; 3] = ["NA", "CASH", "ON"];
const MATRIX: [[f64; 3]; 3] = [[0.0845, 0.0422, 0.0328], [0.0422, 0.1528, 0.0368], [0.0328, 0.0368, 0.0881]];

fn read_with(texts: [&str; 3], has_variances: bool, options: &ReadOptions) -> Result<Estimate, Error> {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["exposures.csv", "covariance.csv", "specific.csv"].map(|name| folder.path().join(name));
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let [exposures, covariance, specific] = paths;
    let tables = ModelTables::new(exposures, covariance, specific);
    RiskModel::read(&if has_variances { tables.with_specific_variances() } else { tables }, options)?.estimate()
}

fn read(texts: [&str; 3]) -> Result<Estimate, Error> {
    read_with(texts, false, &ReadOptions::default())
}

#[track_caller]
fn assert_is_the_model(estimate: Result<Estimate, Error>) {
    let Estimate { instance, warnings, .. } = estimate.unwrap();
    let place = |name: &str| instance.names().iter().position(|own| own == name).unwrap();
    assert_eq!((instance.asset_count(), warnings), (3, Vec::new()));
    for (first, row) in ASSETS.into_iter().zip(MATRIX) {
        for (second, entry) in ASSETS.into_iter().zip(row) {
            assert_close(instance.risk().entry(place(first), place(second)), entry, 1e-14, first);
        }
    }
}

#[track_caller]
fn assert_refused(texts: [&str; 3], expected: &[&str]) {
    let error = read(texts).unwrap_err().to_string();
    assert!(expected.iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn exposures_in_every_layout() {
    for exposures in [
        EXPOSURES,
        ",size,market\nON,0,0.8\nNA,0.5,1\nCASH,-1,1.2\n",
        "date,ticker,name,Market,Size\n2024-01-31,NA,Nano,1,0.5\n2024-01-31,CASH,Meta,1.2,-1\n2024-01-31,ON,Semi,0.8,0\n",
        "asset;market;size\nNA;1;0,5\nCASH;1,2;-1\nON;0,8;0\n",
        "factor,NA,CASH,ON\nsize,0.5,-1,0\nmarket,1,1.2,0.8\n",
        "asset,factor,value\nNA,market,1\nNA,size,0.5\nCASH,market,1.2\nCASH,size,-1\nON,market,0.8\n",
        "factor,asset,exposure\nmarket,NA,1\nsize,NA,0.5\nmarket,CASH,1.2\nsize,CASH,-1\nmarket,ON,0.8\n",
        "NA,market,1\nNA,size,0.5\nCASH,market,1.2\nCASH,size,-1\nON,market,0.8\n",
    ] {
        assert_is_the_model(read([exposures, COVARIANCE, SPECIFIC]));
    }
}

#[test]
fn covariances_in_every_layout() {
    for covariance in [
        ",size,market\nmarket,0.002,0.04\nsize,0.01,0.002\n",
        "factor,market,size\nmarket,0.04\nsize,0.002,0.01\n",
        "factor,market,size\nmarket,0.04,0.002\nsize,0,0.01\n",
        "factor1,factor2,covariance\nmarket,market,0.04\nsize,market,0.002\nsize,size,0.01\n",
        "market,market,0.04\nmarket,size,0.002\nsize,market,0.002\nsize,size,0.01\n",
        ",factor,level_1,0\n0,market,market,0.04\n1,market,size,0.002\n2,size,market,0.002\n3,size,size,0.01\n",
        "factor (%),market,size\nmarket,400,20\nsize,20,100\n",
    ] {
        assert_is_the_model(read([EXPOSURES, covariance, SPECIFIC]));
    }
}

#[test]
fn specific_risk_in_every_unit() {
    for specific in ["asset,risk (%)\nON,25\nNA,20\nCASH,30\n", "asset,risk\nNA,20%\nCASH,30%\nON,25%\n"] {
        assert_is_the_model(read([EXPOSURES, COVARIANCE, specific]));
    }
    let variances = "asset,specific_variance\nNA,0.04\nCASH,0.09\nON,0.0625\n";
    assert_is_the_model(read_with([EXPOSURES, COVARIANCE, variances], true, &ReadOptions::default()));
    assert_refused([EXPOSURES, COVARIANCE, variances], &["specific.csv", "`specific_variance`"]);
}

#[test]
fn files_in_barras_layout_are_in_per_cent() {
    assert_is_the_model(read([
        "!Model: invented\n!Barrid|Factor|Exposure|DataDate\nNA|market|1|20240131\nNA|size|0.5|20240131\n\
         CASH|market|1.2|20240131\nCASH|size|-1|20240131\nON|market|0.8|20240131\n[End of File]\n",
        "!Factor1|Factor2|VarCovar|DataDate\nmarket|market|400|20240131\nmarket|size|20|20240131\n\
         size|size|100|20240131\n[End of File]\n",
        "!Barrid|Yield%|TotalRisk%|SpecRisk%|DataDate\nNA|1|29|20|20240131\nCASH|0|39|30|20240131\nON|2|30|25|20240131\n",
    ]));
}

#[test]
fn unstated_per_cent_draws_a_warning_and_mixed_units_an_error() {
    let (covariance, specific) = (",market,size\nmarket,400,20\nsize,20,100\n", "asset,risk\nNA,20\nCASH,30\nON,25\n");
    assert!(read([EXPOSURES, covariance, specific]).unwrap().warnings[0].contains("implausible volatilities"));
    let mut options = ReadOptions::default();
    options.model_unit = Some(Unit::Percent);
    assert_is_the_model(read_with([EXPOSURES, covariance, specific], false, &options));
    assert_refused([EXPOSURES, covariance, SPECIFIC], &["mixed units", "covariance.csv", "specific.csv"]);
    assert_refused([EXPOSURES, COVARIANCE, specific], &["mixed units"]);
}

#[test]
fn a_fault_is_named_with_its_file() {
    let indefinite = COVARIANCE.replace("0.002", "0.03");
    assert_refused([EXPOSURES, &indefinite, SPECIFIC], &["covariance.csv", "indefinite"]);
    assert_refused([EXPOSURES, "factor,market\nmarket,0.04\n", SPECIFIC], &["\"size\" is missing", "covariance.csv"]);
    let one_factor = "asset,market\nNA,1\nCASH,1.2\nON,0.8\n";
    assert_refused([one_factor, COVARIANCE, SPECIFIC], &["exposures.csv", "no exposures to", "size"]);
    assert_refused([EXPOSURES, COVARIANCE, &SPECIFIC.replace("ON,0.25\n", "")], &["no specific risk of", "ON"]);
    assert_refused([&EXPOSURES.replace("ON,0.8,0\n", ""), COVARIANCE, SPECIFIC], &["no exposures of", "ON"]);
    assert_refused([&EXPOSURES.replace("1.2", "NaN"), COVARIANCE, SPECIFIC], &["exposures.csv", "line 3"]);
    assert_refused([&format!("{EXPOSURES}NA,1,0.6\n"), COVARIANCE, SPECIFIC], &["line 5", "two exposures"]);
    assert_refused([EXPOSURES, COVARIANCE, &SPECIFIC.replace("0.3", "-0.3")], &["line 3", "negative"]);
    let two_days = "date,asset,market,size\n2024-01-30,NA,1,0.5\n2024-01-31,CASH,1.2,-1\n2024-01-31,ON,0.8,0\n";
    assert_refused([two_days, COVARIANCE, SPECIFIC], &["line 3", "one day"]);
}

#[test]
fn too_many_assets_are_refused() {
    let exposures: String = (0..100_001).map(|number| format!("S{number},1,0\n")).collect();
    assert_refused([&format!("asset,market,size\n{exposures}"), COVARIANCE, SPECIFIC], &["exposures.csv", "100000"]);
}
