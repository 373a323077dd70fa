//! Draws panels of work a point against n, side by side, as SVG.

const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];
const PANEL_WIDTH: f64 = 250.0;
const PANEL_STEP: f64 = 280.0;
const LEFT: f64 = 60.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 276.0;

pub struct Panel {
    pub title: &'static str,
    /// Each line's name, and its (n, work a point), for n from 10^3 to 10^6.
    pub lines: Vec<(&'static str, Vec<(f64, f64)>)>,
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}

fn line(points: &[(f64, f64)], colour: &str, width: f64) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(
        r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#,
        points.join(" ")
    )
}

pub fn svg(panels: &[Panel]) -> String {
    let values = panels.iter().flat_map(|panel| &panel.lines).flat_map(|line| &line.1);
    let most = (values.map(|point| point.1).fold(0.0, f64::max) / 20.0).ceil() * 20.0;
    let y = |work: f64| BOTTOM - work / most * (BOTTOM - TOP);
    let width = LEFT + PANEL_STEP * panels.len() as f64;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 350" font-family="sans-serif" font-size="13">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        format!(
            r#"<g transform="rotate(-90)">{}</g>"#,
            text(-TOP.midpoint(BOTTOM), 20.0, "middle", "work ÷ n")
        ),
    ];
    for (at, panel) in panels.iter().enumerate() {
        let left = LEFT + PANEL_STEP * at as f64;
        let x = |n: f64| left + (n.log10() - 3.0) / 3.0 * PANEL_WIDTH;
        parts.push(text(left + PANEL_WIDTH / 2.0, TOP - 14.0, "middle", panel.title));
        parts.push(text(left + PANEL_WIDTH / 2.0, BOTTOM + 36.0, "middle", "n"));
        for work in (0..=most as u32).step_by(20).map(f64::from) {
            parts.push(line(&[(left, y(work)), (left + PANEL_WIDTH, y(work))], "#ddd", 1.0));
            parts.extend(
                (at == 0).then(|| text(left - 8.0, y(work) + 4.0, "end", &work.to_string())),
            );
        }
        for (n, label) in [(1e3, "10³"), (1e4, "10⁴"), (1e5, "10⁵"), (1e6, "10⁶")] {
            parts.push(line(&[(x(n), TOP), (x(n), BOTTOM)], "#ddd", 1.0));
            parts.push(text(x(n), BOTTOM + 18.0, "middle", label));
        }
        for (place, ((name, points), colour)) in panel.lines.iter().zip(COLOURS).enumerate() {
            let points: Vec<_> = points.iter().map(|&(n, work)| (x(n), y(work))).collect();
            parts.push(line(&points, colour, 2.5));
            if at == 0 {
                let key = width / 2.0 - 250.0 + 130.0 * place as f64;
                parts.push(line(&[(key, 332.0), (key + 24.0, 332.0)], colour, 2.5));
                parts.push(text(key + 30.0, 336.0, "start", name));
            }
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
