//! The cactus plot: how many problems each contestant answers within each time.

use std::path::Path;

use plotters::prelude::*;

use crate::kodkod::{COLUMNS, Row};

const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(86, 180, 233), RGBColor(213, 94, 0), RGBColor(230, 159, 0)];

pub fn draw(
    rows: &[Row],
    limit_seconds: f64,
    path: &Path,
) -> Result<(), Box<dyn std::error::Error>> {
    let area = SVGBackend::new(path, (760, 440)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(0..rows.len() + 1, (0.001..limit_seconds).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("problems answered").y_desc("seconds for each").y_label_formatter(&f64::to_string);
    mesh.light_line_style(WHITE).label_style(("sans-serif", 15)).draw()?;
    for ((name, column), colour) in COLUMNS.into_iter().zip(COLOURS) {
        let mut seconds: Vec<_> =
            rows.iter().filter_map(|row| Some(column(row).total? / 1000.0)).collect();
        seconds.sort_by(f64::total_cmp);
        let style = colour.stroke_width(2);
        chart
            .draw_series(LineSeries::new((1..).zip(seconds), style))?
            .label(name.replace('`', ""))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .background_style(WHITE)
        .label_font(("sans-serif", 15))
        .draw()?;
    Ok(area.present()?)
}
