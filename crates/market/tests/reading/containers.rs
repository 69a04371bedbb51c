//! Archives, workbooks and code pages.

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use market::{Estimation, ReadOptions};
use rust_xlsxwriter::{Chart, ChartType, Formula, Workbook, Worksheet};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::written::*;
use crate::{CLEAN, estimate, estimate_with, instance};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        writer.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_ref()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn ods_of(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet><table:table table:name=\"S\">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    );
    let kind = "application/vnd.oasis.opendocument.spreadsheet";
    zip(&[("mimetype", kind), ("META-INF/manifest.xml", "<manifest:manifest/>"), ("content.xml", &content)])
}

pub fn ods(text: &str) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        Ok(_) => format!("<table:table-cell office:value-type=\"float\" office:value=\"{cell}\"/>"),
        Err(_) => format!("<table:table-cell office:value-type=\"string\"><text:p>{cell}</text:p></table:table-cell>"),
    };
    let row =
        |line: &str| format!("<table:table-row>{}</table:table-row>", line.split(',').map(cell).collect::<String>());
    ods_of(&text.lines().map(row).collect::<String>())
}

/// `CLEAN`, written by xlwt in `scripts/oracle.py`.
pub const XLS: &[u8] = include_bytes!("oracle/clean.xls");

fn add_sheet<'w>(workbook: &'w mut Workbook, name: &str, text: &str) -> &'w mut Worksheet {
    let sheet = workbook.add_worksheet().set_name(name).unwrap();
    sheet.write_row_matrix(0, 0, text.lines().map(|line| line.split(','))).unwrap()
}

fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.iter().for_each(|(name, text)| _ = add_sheet(&mut workbook, name, text));
    workbook.save_to_buffer().unwrap()
}

#[test]
fn every_container_gives_the_same_table() {
    let packed = gzip(CLEAN.as_bytes());
    let nested = zip(&[("in/p.csv.gz", &packed[..]), ("__MACOSX/._p.csv", b"\0\x05")]);
    for bytes in [packed, nested, ods(CLEAN), XLS.to_vec(), gzip(&workbook(&[("S", CLEAN)]))] {
        assert_eq!(instance(bytes), instance(CLEAN));
    }
    let files = exports("Date,Close", "{date},{p}");
    assert_is_the_market(estimate(zip(&files)), "zip");
    let packed: Vec<_> = files.iter().map(|(name, text)| (format!("{name}.gz"), gzip(text.as_bytes()))).collect();
    assert_is_the_market(estimate_files(&packed, &ReadOptions::default()), "gzip");
}

#[test]
fn what_expands_too_far_or_is_foreign_is_named() {
    let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(600);
    let vast = r#"<table:table-row table:number-rows-repeated="6000"><table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/></table:table-row>"#;
    let whole = gzip(CLEAN.as_bytes());
    for (bytes, expected) in [
        (zip(&[("a.csv.gz", &bomb)]), "limit of 512 MB"),
        (bomb, "limit of 512 MB"),
        (ods_of(vast), "limit of 10000000 cells"),
        ((0..6).fold(CLEAN.into(), |bytes: Vec<u8>, _| gzip(&bytes)), "nested too deeply"),
        (whole[..whole.len() - 9].to_vec(), "cut short"),
        (b"PAR1\x15\0".to_vec(), "Parquet"),
        (b"<!DOCTYPE html><p>1,2".to_vec(), "web page"),
    ] {
        let message = estimate(bytes).unwrap_err().to_string();
        assert!(message.contains("prices.csv") && message.contains(expected), "{message}");
    }
}

#[test]
fn sheets_are_chosen_by_what_they_hold() {
    let [prices, volumes] = ["{p}", "{v}"].map(|cell| table("Date<,{T}>", &format!("{{date}}<,{cell}>")));
    let mut book = Workbook::new();
    add_sheet(&mut book, "Old", CLEAN).set_hidden(true);
    let mut chart = Chart::new(ChartType::Line);
    chart.add_series().set_values("Old!$B$2:$B$4");
    book.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    add_sheet(&mut book, "Notes", "See the next sheet").set_active(true);
    add_sheet(&mut book, "New", &prices);
    let bytes = book.save_to_buffer().unwrap();
    assert_warned(&assert_is_the_market(estimate(&bytes), "hidden"), "`sheet`");
    let old = ReadOptions::default().with_sheet("Old".to_owned());
    assert_eq!(estimate_with(&bytes, &old, &Estimation::default()).unwrap().instance, instance(CLEAN));

    assert_is_the_market(estimate(workbook(&[("Volume", &volumes), ("Close", &prices)])), "fields");
    let files = exports("Date,Open,Close", "{date},{open},{p}");
    let mut sheets: Vec<(&str, &str)> = TICKERS.into_iter().zip(files.iter().map(|file| &file.1[..])).collect();
    sheets.push(("About", "Made by hand"));
    assert_warned(&assert_is_the_market(estimate(workbook(&sheets)), "tickers"), "\"About\" is not read");
    let moments = workbook(&[("mean", "A,0.1\nB,0.2"), ("cov", ",A,B\nA,4,1\nB,1,9")]);
    assert_eq!(instance(moments), instance("asset,mean,A,B\nA,0.1,4,1\nB,0.2,1,9\n"));
}

#[test]
fn formulas_need_their_values() {
    let with_results = |results: [&str; 4]| {
        let mut book = Workbook::new();
        let sheet = add_sheet(&mut book, "S", CLEAN);
        (1..)
            .zip(results)
            .for_each(|(row, result)| _ = sheet.write(row, 2, Formula::new("=B2/60").set_result(result)).unwrap());
        estimate(book.save_to_buffer().unwrap())
    };
    assert_eq!(with_results(["20.25", "19.5", "21", "20.75"]).unwrap().instance, instance(CLEAN));
    assert!(with_results(["0"; 4]).unwrap_err().to_string().contains("formula without a saved value"));
}

#[test]
fn code_pages_are_told_apart() {
    use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251};
    for (encoding, header) in [
        (EUC_KR, "날짜,삼성전자,현대차"),
        (EUC_KR, "date,카카오,셀트리온"),
        (WINDOWS_1251, "Дата,Газпром,Лукойл"),
        (WINDOWS_1251, "date,Сбербанк,Лукойл"),
        (WINDOWS_1251, "date,ЛУКОЙЛ,РОСНЕФТЬ"),
        (GBK, "date,贵州茅台,招商银行"),
        (GBK, "date,平安银行,万科"),
        (SHIFT_JIS, "日付,トヨタ,任天堂"),
        (BIG5, "日期,台積電,鴻海"),
    ] {
        let text = CLEAN.replace("date,AAA,BBB", header);
        assert_eq!(instance(encoding.encode(&text).0).names(), instance(&text).names());
    }
}
