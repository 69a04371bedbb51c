//! One small market, as vendors and libraries write it.

use market::{Data, Error, Estimate, Estimation, ReadOptions};
use testkit::assert_close;

pub const TICKERS: [&str; 3] = ["AAA", "LOW", "OPEN"];
pub const PERIODS: usize = 18;

pub fn price(asset: usize, period: usize) -> f64 {
    let cents = [5200, 20_100, 900][asset] + (period * period * (7 + 4 * asset) + 13 * period) % 97;
    cents as f64 / 100.0
}

/// The return that leads to a period. It is compared with directly, so no reader stands on both sides of a test.
pub fn gain(asset: usize, period: usize) -> f64 {
    price(asset, period) / price(asset, period - 1) - 1.0
}

pub fn year_month(period: usize) -> (usize, usize) {
    (2020 + period / 12, period % 12 + 1)
}

/// Fills a template for one period, or for one asset in it. `<…>` is repeated for each asset.
pub fn fill(template: &str, asset: usize, period: usize) -> String {
    if let Some((before, rest)) = template.split_once('<') {
        let (repeated, after) = rest.split_once('>').unwrap();
        let each: String = (0..TICKERS.len()).map(|asset| fill(repeated, asset, period)).collect();
        return fill(before, asset, period) + &each + &fill(after, asset, period);
    }
    let ((year, month), close) = (year_month(period), price(asset, period));
    let gain = if period > 0 { gain(asset, period) } else { 0.0 };
    let date = jiff::civil::date(year as i16, month as i8, 15);
    let words = [
        ("{T}", TICKERS[asset].to_owned()),
        ("{id}", (10_001 + asset).to_string()),
        ("{date}", date.to_string()),
        ("{unix}", date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs().to_string()),
        ("{y}", year.to_string()),
        ("{m}", format!("{month:02}")),
        ("{mon}", date.strftime("%b").to_string()),
        ("{year}", (2000 + period).to_string()),
        ("{n}", period.to_string()),
        ("{p}", format!("{close:.2}")),
        ("{open}", format!("{:.2}", close * 0.998 + (period % 3) as f64 * 0.01)),
        ("{high}", format!("{:.2}", close * 1.01)),
        ("{low}", format!("{:.2}", close * 0.99)),
        ("{split}", format!("{:.2}", if period < 9 { 2.0 * close } else { close })),
        ("{factor}", if period < 9 { "2" } else { "1" }.to_owned()),
        ("{v}", (1000 + 731 * period * period % 977).to_string()),
        ("{r}", gain.to_string()),
        ("{r%}", (100.0 * gain).to_string()),
        ("{log}", gain.ln_1p().to_string()),
        ("{gross}", (1.0 + gain).to_string()),
    ];
    words.iter().fold(template.to_owned(), |text, (word, value)| text.replace(word, value))
}

/// A header and a line for each period. Returns have no first period.
pub fn table_of(asset: usize, header: &str, line: &str) -> String {
    let has_returns = ["{r}", "{r%}", "{log}", "{gross}"].iter().any(|word| line.contains(word));
    let lines = (usize::from(has_returns)..PERIODS).map(|period| fill(line, asset, period));
    [fill(header, asset, 0)]
        .into_iter()
        .chain(lines)
        .map(|line| line.trim_end_matches('\n').to_owned() + "\n")
        .collect()
}

pub fn table(header: &str, line: &str) -> String {
    table_of(0, header, line)
}

/// Tables of all the assets, as header and line.
pub const LAYOUTS: &[(&str, &str)] = &[
    ("Date<,{T}>", "{date}<,{p}>"),
    (",Date<,{T}>,Year,Month,Volume", "{n},{date}<,{p}>,{y},{m},{v}"),
    ("No.,when,Jahr<,{T}>,tick,stamp", "{n},{date},{y}<,{p}>,{n},{unix}"),
    ("Year,Month<,{T}>", "{y},{m}<,{p}>"),
    ("Year,Month<,{T}>", "{y},{mon}<,{p}>"),
    ("Year<,{T}>", "{year}<,{p}>"),
    ("<,{T}>", "{year}<,{p}>"),
    ("Stichtag<,{T}>", "{y}{m}<,{p}>"),
    ("<,{T}>", "{unix}000000<,{p}>"),
    ("Month<,{T}>", "{mon}-{y}<,{p}>"),
    ("Period<,{T}>", "{y}M{m}<,{p}>"),
    ("날짜<,{T}>", "{y}년 {m}월 15일<,{p}>"),
    ("Index<,{T}.Open,{T}.Close,{T}.Volume,{T}.Adjusted,{T}.Mood>", "{date}<,{open},{split},{v},{p},{n}.5>"),
    ("Date<,Close_{T}><,Low_{T}><,Volume_{T}>", "{date}<,{p}><,{low}><,{v}>"),
    ("\"('Date', '')\"<,\"('Close', '{T}')\",\"('High', '{T}')\">", "{date}<,{p},{high}>"),
    ("Date<,{T},{T}_volume,{T}_RSI_14>", "{date}<,{p},{v},{v}.5>"),
    ("Price<,Close><,High>\nTicker<,{T}><,{T}>\nDate<,,>", "{date}<,{p}><,{high}>"),
    ("Ticker<,{T},{T}>\nPrice<,Open,Close>\nDate<,,>", "{date}<,{open},{p}>"),
    ("<,Adj Close><,Close>\n<,{T}><,{T}>\nDate<,,>", "{date}<,{p}><,{split}>"),
    ("Date<,Close><,Open>\n<,{T}><,{T}>", "{date}<,{p}><,{open}>"),
    ("Price,Date<,Close><,Volume>\nTicker,<,{T}><,{T}>", "{n},{date}<,{p}><,{v}>"),
    ("Price,Close,,,Volume,,\nTicker<,{T}><,{T}>\nDate<,,>", "{date}<,{p}><,{v}>"),
    ("Ticker<,{T},>\nPrice<,Open,Close>\nDate<,,>", "{date}<,{open},{p}>"),
    ("Price<,Adj Close><,Close>\nTicker<,{T}><,{T}>\nDate<,,>", "{date}<,><,{p}>"),
    ("Date,Price<,{T}>", "{date},High<,{high}>\n{date},Close<,{p}>"),
    ("Date,Price,Ticker,value", "<{date},Volume,{T},{v}\n{date},Close,{T},{p}\n>"),
    ("Date,Price,Ticker,0", "{date},Close<,{T},{p}\n,>Volume,AAA,{v}\n,,LOW,{v}\n,,OPEN,{v}"),
    (",Date,Open,Close", "<{T},{date},{open},{p}\n>"),
    ("Date,level_1,Open,Close", "{date}<,{T},{open},{p}\n>"),
    ("Start Date,2020-01-15\nEnd Date,2021-06-15\n<,{T}>\n<,Last Price>\nDates<,PX_LAST>", "{date}<,{p}>"),
    (
        "Start,15/01/2020\nEnd,15/06/2021\nFrequency,M\nName<,The {T} firm>\nCode<,{T}>\nCURRENCY<,U$>",
        "15/{m}/{y}<,{p}>",
    ),
    ("Code<,{T}(P),{T}(RI),{T}(MV)>", "{date}<,{split},{p},{v}>"),
    ("<Date,{T},>", "<{date},{p},>"),
    ("<{T},,,,>\n<Date,PX_VOLUME,PX_LAST,,>", "<{date},{v},{p},,>"),
    ("<{T},Date,>", "<{p},{date},>"),
    ("<,{T},>", "<{date},{p},>"),
    ("date,TICKER,PRC,RET", "<{y}{m}15,{T},-{split},{r}\n>"),
    ("Ticker,MthCalDt,MthPrc,MthRet,MthRetx", "<{T},{date},{split},{r},0.01\n>"),
    ("TICKER,date,PRC,CFACPR", "<{T},{date},-{split},{factor}\n>"),
    ("Created from the CRSP database.\n\n Value Weighted -- Monthly\n<,{T}>", "{y}{m}<, {r%}>"),
    ("<\"{T}\" >", "\"{date}\"< {p}>"),
    ("\"Date\"< \"{T}\">", "\"{n}\" \"{date}\"< {p}>"),
    ("AAA\tLOW\tOPEN", "{date}<\t{p}>"),
    ("Period<,{T}>", "{n}<,{r}>"),
];

/// Exports of one asset.
pub const EXPORTS: &[(&str, &str)] = &[
    ("Date,Close,My signal", "{date},{p},{v}.5"),
    ("Index,{T}.Open,{T}.Close,{T}.Volume", "{date},{open},{p},{v}"),
    ("timestamp,1. open,4. close,5. adjusted close,6. volume", "{date},{open},{split},{p},{v}"),
    ("open_time,open,close,close_time,count", "{unix}000,{open},{p},{unix}999,{v}"),
    ("Date,Currency,Close (USD)", "{date},USD,{p}"),
    ("Date,Open,Close\n,USD,USD", "{date},{open},{p}"),
    ("Price,Close,High\nTicker,{T},{T}\nDate,,", "{date},{p},{high}"),
    ("Data;Otwarcie;Zamknięcie;Wolumen", "{date};{open};{p};{v}"),
    ("Data,Abertura,Fechamento", "15.{m}.{y},{open},{p}"),
    ("Дата,Откр.,Цена,Объём", "15.{m}.{y},{open},{p},{v}"),
    ("Tarih,Şimdi,Açılış,Hac.", "15.{m}.{y},{p},{open},{v}"),
    ("日付,始値,終値,調整後終値", "{y}/{m}/15,{open},{split},{p}"),
    ("일자,종가,시가,거래량", "{y}. {m}. 15.,{p},{open},{v}"),
];

pub fn exports(header: &str, line: &str) -> Vec<(String, String)> {
    (0..TICKERS.len()).map(|asset| (format!("{}.csv", TICKERS[asset]), table_of(asset, header, line))).collect()
}

pub fn estimate_files(files: &[(String, impl AsRef<[u8]>)], options: &ReadOptions) -> Result<Estimate, Error> {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, content)| (&name[..], content.as_ref())).collect();
    crate::read_files(&files, options).and_then(|data: Data| data.estimate(&Estimation::default()))
}

#[track_caller]
pub fn assert_is_the_market(estimate: Result<Estimate, Error>, case: &str) -> Estimate {
    let estimate = estimate.unwrap_or_else(|error| panic!("{case}\n{error}"));
    assert_eq!(estimate.instance.names(), TICKERS, "{case}");
    let count = (PERIODS - 1) as f64;
    let mean = |asset| (1..PERIODS).map(|period| gain(asset, period)).sum::<f64>() / count;
    for asset in 0..TICKERS.len() {
        let products = (1..PERIODS).map(|period| (gain(asset, period) - mean(asset)) * (gain(0, period) - mean(0)));
        assert_close(estimate.instance.means()[asset], mean(asset), 1e-14, case);
        assert_close(estimate.instance.covariances_of(0)[asset], products.sum::<f64>() / (count - 1.0), 1e-15, case);
    }
    estimate
}

#[track_caller]
pub fn assert_warned(estimate: &Estimate, expected: &str) {
    assert!(estimate.warnings.iter().any(|warning| warning.contains(expected)), "{:?}", estimate.warnings);
}
