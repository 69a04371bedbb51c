//! The same prices, saved in other ways, give the same instance.

use market::{DateOrder, Decimal, Estimation, ReadOptions};

use crate::{CLEAN, estimate, estimate_with, instance, read_files};

fn with_dates(spell: impl Fn(u32) -> String) -> String {
    [11, 12, 15, 16]
        .into_iter()
        .fold(CLEAN.to_owned(), |text, day| text.replace(&format!("2024-01-{day}"), &spell(day)))
}

#[test]
fn delimiters_numbers_and_clutter() {
    let mut newest_first: Vec<&str> = CLEAN.lines().collect();
    newest_first[1..].reverse();
    for text in [
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , ").replace("date", "DATE"),
        CLEAN.replace(',', "  "),
        CLEAN.replace('\n', ",,\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",checked\n"),
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",").replace(";12", ";1.2")),
        CLEAN.replace("1234.5", "\"1,234.50\"").replace("1228", "\"$1,228\""),
        format!(
            "My prices\nAs of,2024-02-01\n\n,,\n{}\n\nSource: a friend\n",
            CLEAN.replace("\n2024-01-15", "\n\n2024-01-15")
        ),
        format!("{CLEAN}2024-01-17,null,#N/A\n2024-01-12,1240.75,19.5\n"),
        newest_first.join("\n"),
    ] {
        assert_eq!(instance(&text), instance(CLEAN), "{text}");
    }
}

#[test]
fn dates() {
    let spellings: [fn(u32) -> String; 11] = [
        |day| format!("202401{day}"),
        |day| format!("2024/1/{day}"),
        |day| format!("01/{day}/2024"),
        |day| format!("{day}/01/24"),
        |day| format!("24-01-{day}"),
        |day| format!("{day}.01.2024"),
        |day| format!("{day}-Jan-24"),
        |day| format!("\"January {day}, 2024 4:00 PM\""),
        |day| format!("2024-01-{day}T23:00:00-05:00"),
        |day| format!("2024年1月{day}日"),
        |day| (45_291 + day).to_string(),
    ];
    for text in spellings.map(with_dates) {
        assert_eq!(
            estimate(&text).unwrap().notes[1],
            "2 assets, 3 simple returns from 2024-01-11 to 2024-01-16",
            "{text}"
        );
    }
}

#[test]
fn encodings() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let chinese = CLEAN.replace("date", "日期").replace("AAA", "贵州茅台");
    let marked = format!("\u{feff}{chinese}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&chinese, u16::to_be_bytes),
        encoding_rs::GBK.encode(&chinese).0.into(),
    ] {
        assert_eq!(instance(bytes), instance(&chinese));
    }
    let french = CLEAN.replace("AAA", "Société Générale");
    assert_eq!(instance(encoding_rs::WINDOWS_1252.encode(&french).0), instance(&french));
}

#[test]
fn long_tables_exports_and_stacked_headers() {
    let rows: Vec<Vec<&str>> = CLEAN.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let lines = |spell: &dyn Fn(&[&str]) -> String| rows.iter().map(|row| spell(row) + "\n").collect::<String>();
    let long = lines(&|row| format!("AAA,{0},9,{1}\nBBB,{0},9,{2}", row[0], row[1], row[2]));
    assert_eq!(instance(format!("Symbol,Date,Close, ADJ_CLOSE\n{long}")), instance(CLEAN));
    assert_eq!(instance(format!("who,when,what\n{}", long.replace(",9,", ","))), instance(CLEAN));
    let stacked = lines(&|row| format!("{},{},{},7,8", row[0], row[1], row[2]));
    assert_eq!(
        instance(format!("Price,Close,Close,High,High\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n{stacked}")),
        instance(CLEAN)
    );

    let [first, second] = [1, 2]
        .map(|asset| format!("Date,Open,Close,Volume\n{}", lines(&|row| format!("{},5,{},1.2M", row[0], row[asset]))));
    let folder = read_files(
        &[("AAA.csv", first.as_bytes()), ("BBB.csv", second.as_bytes()), ("notes.md", b"hello")],
        &ReadOptions::default(),
    );
    assert_eq!(folder.unwrap().estimate(&Estimation::default()).unwrap().instance, instance(CLEAN));

    let mut options = ReadOptions::default();
    (options.ticker_column, options.price_column) = (Some("k".into()), Some("p".into()));
    assert_eq!(
        estimate_with(format!("k,d,close,p\n{long}"), &options, &Estimation::default()).unwrap().instance,
        instance(CLEAN)
    );
}

#[test]
fn tickers_that_look_like_headers_stay_tickers() {
    assert_eq!(instance(CLEAN.replace("AAA", "LOW").replace("BBB", "NA")).names(), ["LOW", "NA"]);
    assert_eq!(instance(CLEAN.replace("AAA", "NAV").replace("BBB", "000001")).names(), ["NAV", "000001"]);
}

#[test]
fn a_workbook() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "Prices").unwrap().write_row(2, 1, ["date", "AAA", "BBB"]).unwrap();
    let format = rust_xlsxwriter::Format::new().set_num_format("dd/mm/yy");
    for (row, line) in (3..).zip(CLEAN.lines().skip(1)) {
        let cells: Vec<&str> = line.split(',').collect();
        sheet
            .write_with_format(row, 1, rust_xlsxwriter::ExcelDateTime::parse_from_str(cells[0]).unwrap(), &format)
            .unwrap();
        sheet.write_row(row, 2, cells[1..].iter().map(|cell| cell.parse::<f64>().unwrap())).unwrap();
    }
    assert_eq!(instance(workbook.save_to_buffer().unwrap()), instance(CLEAN));
}

#[test]
fn ambiguity_names_the_flag_that_settles_it() {
    let (mut options, estimation) = (ReadOptions::default(), Estimation::default());
    let dates = with_dates(|day| format!("{:02}/02/2024", day - 10));
    assert!(estimate(&dates).unwrap_err().to_string().contains("`date_order = dmy`"));
    options.date_order = Some(DateOrder::Mdy);
    assert!(estimate_with(&dates, &options, &estimation).unwrap().notes[1].ends_with("2024-01-02 to 2024-06-02"));

    let numbers = "date;A\n2024-01-11;1.100\n2024-01-12;990\n2024-01-15;1.089\n";
    assert!(estimate(numbers).unwrap_err().to_string().contains("`decimal = point`"));
    options.decimal = Some(Decimal::Comma);
    assert!(estimate_with(numbers, &options, &estimation).unwrap().instance.means()[0].abs() < 1e-15);
}
