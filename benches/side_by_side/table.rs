//! Figures, as Markdown.

pub fn show(figure: Option<f64>) -> String {
    match figure {
        Some(figure) if figure < 10.0 && figure.fract() != 0.0 => format!("{figure:.1}"),
        Some(figure) => format!("{figure:.0}"),
        None => "-".to_owned(),
    }
}

pub fn geometric_mean(figures: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<_> = figures.map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

/// The geometric mean of theirs over ours, and the number of problems in it.
pub fn mean(pairs: impl Iterator<Item = Option<(f64, f64)>>) -> String {
    let ratios: Vec<_> = pairs.flatten().map(|(theirs, ours)| theirs / ours).collect();
    format!("{:.1}x | {}", geometric_mean(ratios.iter().copied()), ratios.len())
}

/// Our worst showing, from each problem's name, the shipped baseline's time and ours.
pub fn slowest(rows: impl Iterator<Item = (String, f64, f64)>) -> String {
    let ratios = rows.filter(|it| it.1 > 1000.0).map(|(name, theirs, ours)| (ours / theirs, name));
    let (ratio, name) = ratios.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    format!(
        "Where the shipped baseline takes over a second, we take at most {ratio:.2} of its time ({name})."
    )
}
