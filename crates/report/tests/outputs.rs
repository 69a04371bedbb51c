//! Tables, figures and the page.

use report::*;

fn comparison() -> Comparison {
    let method = |id: &str, is_deterministic| Method { id: id.into(), label: id.to_uppercase(), is_deterministic };
    let around = |centre: f64| Sample {
        values: (0..10).map(|step| centre + f64::from(step) / 1024.0).collect(),
        planned: 10,
        is_unproved: false,
    };
    let exact = Sample { values: vec![0.75], planned: 1, is_unproved: true };
    let row = |name: &str, samples| InstanceSamples { name: name.into(), is_synthetic: name == "S2", samples };
    Comparison {
        direction: Direction::HigherIsBetter,
        methods: vec![method("a", false), method("b", false), method("d", true)],
        baseline: 0,
        instances: vec![
            row("D1", vec![around(0.5), around(0.25), exact]),
            row("S2", vec![around(0.5), Sample { planned: 12, ..around(0.501) }, Sample::default()]),
        ],
    }
}

#[test]
fn ranks_marks_notes_and_both_summaries() {
    let csv = comparison().exact_table().to_csv();
    for line in [
        "instance,statistic,a,b,d,data",
        "D1,mean,0.50439453125,0.25439453125,0.75,real",
        "D1,rank,2,3,1,real",
        "D1,mark,,-,+,real",
        "D1,note,,,unproved points,real",
        "S2,mark,,≈,,synthetic",
        "S2,note,,incomplete: 10 of 12 runs,,synthetic",
        "all*,total,2,3,1,",
        "all,total,3,3,,",
        "all,final rank,1,1,,",
        "all,marks +/-/≈,,0/1/1,,",
    ] {
        assert!(csv.lines().any(|own| own == line), "{line} is not in\n{csv}");
    }
}

#[test]
fn a_lower_distance_is_better() {
    let csv = Comparison { direction: Direction::LowerIsBetter, ..comparison() }.exact_table().to_csv();
    assert!(csv.contains("D1,rank,2,1,3") && csv.contains("D1,mark,,+,-"));
}

#[test]
fn the_best_cell_is_bold_in_latex() {
    let latex = comparison().printed_table("HV.").to_latex();
    assert!(latex.contains(r"\textbf{7.500e-01 {[}1{]} +$\dagger$}") && latex.contains(r"\toprule"), "{latex}");
}

#[test]
fn exact_cells_read_back() {
    for value in [0.1 + 0.2, 7.13366850251e-14, -1e300, 0.0] {
        let mut table = Table::new(["x"]);
        table.push([Cell::exact(value)]);
        assert_eq!(table.to_csv().lines().nth(1).unwrap().parse::<f64>().unwrap(), value);
    }
}

#[test]
fn users_text_stays_text() {
    let names = ["=SUM(A1)", "A&B_<1>", "贵州茅台", "\\input{x}\u{1b}"];
    let mut table = Table::new(names).with_caption("<script>");
    table.push([Cell::literal(-1)]);
    assert!(table.to_csv().starts_with("'=SUM(A1),A&B_<1>,贵州茅台,") && table.to_csv().ends_with("\n-1,,,\n"));
    let latex = table.to_latex();
    assert!(latex.is_ascii() && latex.contains(r"A\&B\_$<$1$>$") && latex.contains(r"\textbackslash{}input\{x\}"));
    let series = names.map(|name| Series::new(name, Colour::Neutral, Mark::Line(vec![[1.0, 1.0], [2.0, 3.0]]))).into();
    let figure = Figure::row(
        "<script>",
        vec![Panel { title: String::new(), x: Axis::linear("x"), y: Axis::linear("y"), series }],
    );
    let section = Section {
        heading: "<script>".into(),
        blocks: vec![Block::table(table), Block::folded("<script>", vec![Block::figure(figure.to_svg().unwrap())])],
    };
    let html = Page { title: "<script>".into(), sections: vec![section] }.to_html();
    assert!(!html.contains("<script>") && !html.contains('\u{1b}') && html.contains("<svg"));
    assert_eq!((html.matches("A&amp;B_&lt;1&gt;").count(), html.matches("贵州茅台").count()), (2, 2));
}

#[test]
fn degenerate_data_still_draws() {
    for points in [vec![], vec![[0.0, 0.0]], vec![[1.0, 1e-300], [1.0 + 1e-15, f64::NAN], [1.0, 1e300]]] {
        let marks = [
            Mark::Line(points.clone()),
            Mark::Band(points.clone(), points.clone()),
            Mark::Points(Shape::Dot, points),
            Mark::Box(0.0, vec![]),
        ];
        let series = marks.map(|mark| Series::new("", Colour::Neutral, mark)).into();
        let svg = Figure::row(
            "t",
            vec![Panel { title: String::new(), x: Axis::linear("x"), y: Axis::logarithmic("y"), series }],
        )
        .to_svg()
        .unwrap();
        assert!(svg.as_str().trim_end().ends_with("</svg>") && !svg.as_str().contains("NaN"));
    }
}

#[test]
fn markers_are_left_out_only_where_they_hide_each_other() {
    let markers = |count: u32| {
        let points = (0..count).map(|step| [f64::from(step) / f64::from(count); 2]).collect();
        let series = vec![Series::new("", Colour::Neutral, Mark::Points(Shape::Dot, points))];
        let panel = Panel { title: String::new(), x: Axis::linear("x"), y: Axis::linear("y"), series };
        Figure::row("t", vec![panel]).to_svg().unwrap().as_str().matches("<circle").count()
    };
    assert_eq!(markers(200), 200);
    assert!((500..3000).contains(&markers(100_000)));
}
