//! The results as a Markdown table: a line for each query, and one of geometric means.

use std::iter;

use crate::common::Case;
use crate::measure::{EngineKind, Measurement};

/// The measurements of one query, in the order of the engines. There is at least one, and their counts agree.
pub struct Row {
    pub case: Case,
    pub measurements: Vec<Measurement>,
}

/// The times per update that are set against each other, if both engines ran.
const RATIOS: [(EngineKind, EngineKind); 2] =
    [(EngineKind::Differential, EngineKind::Nearfar), (EngineKind::Nearfar, EngineKind::ByHand)];

/// A heading, a cell for each query, and a last cell for the means.
struct Column(Vec<String>);

impl Column {
    fn new(heading: &str, cells: impl Iterator<Item = String>, last: String) -> Self {
        Column(iter::once(heading.to_owned()).chain(cells).chain([last]).collect())
    }

    fn figures(heading: &str, rows: &[Row], figure: impl Fn(&[Measurement]) -> Option<f64>) -> Self {
        let figures = || rows.iter().map(|row| figure(&row.measurements));
        let logarithms: Option<f64> = figures().map(|figure| figure.map(f64::ln)).sum();
        let mean = logarithms.map(|sum| (sum / rows.len() as f64).exp());
        Column::new(heading, figures().map(format_figure), format_figure(mean))
    }

    fn width(&self) -> usize {
        self.0.iter().map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

fn format_figure(figure: Option<f64>) -> String {
    match figure {
        None => "n/a".to_owned(),
        Some(figure @ 100.0..) => format!("{figure:.0}"),
        Some(figure @ 10.0..) => format!("{figure:.1}"),
        Some(figure @ 1.0..) => format!("{figure:.2}"),
        Some(figure) => format!("{figure:.3}"),
    }
}

pub fn render(engines: &[EngineKind], rows: &[Row]) -> String {
    let for_each_engine = |unit: &'static str, figure: fn(&Measurement) -> Option<f64>| {
        let engines = engines.iter().enumerate();
        engines.map(move |(at, engine)| Column::figures(&format!("{engine} {unit}"), rows, |all| figure(&all[at])))
    };
    let position = |wanted| engines.iter().position(|&engine| engine == wanted);
    let ratios = RATIOS.into_iter().filter_map(|(over, under)| {
        let heading = format!("{over} / {under}");
        let (over, under) = (position(over)?, position(under)?);
        Some(Column::figures(&heading, rows, |all| Some(all[over].update_micros / all[under].update_micros)))
    });

    let mut columns = vec![
        Column::new("query", rows.iter().map(|row| row.case.name().to_owned()), "geometric mean".to_owned()),
        Column::new("answers", rows.iter().map(|row| row.measurements[0].counts.last.to_string()), String::new()),
    ];
    columns.extend(for_each_engine("µs/update", |measurement| Some(measurement.update_micros)));
    columns.extend(ratios);
    columns.extend(for_each_engine("build s", |measurement| Some(measurement.build_seconds)));
    columns.extend(for_each_engine("peak MiB", |measurement| measurement.peak_mib));
    markdown(&columns)
}

/// Names go to the left and figures to the right, both in the text and when it is rendered.
fn markdown(columns: &[Column]) -> String {
    let mut lines = vec![String::from("|"); columns[0].0.len() + 1];
    for (at, column) in columns.iter().enumerate() {
        let width = column.width();
        let pad = |cell: &String| if at == 0 { format!("{cell:<width$}") } else { format!("{cell:>width$}") };
        let mut cells: Vec<String> = column.0.iter().map(pad).collect();
        cells.insert(1, "-".repeat(width - 1) + if at == 0 { "-" } else { ":" });
        for (line, cell) in lines.iter_mut().zip(cells) {
            line.push_str(&format!(" {cell} |"));
        }
    }
    lines.join("\n") + "\n"
}
