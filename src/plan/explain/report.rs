//! The text of `explain`: the views, how each read uses them, and the costs.

use std::collections::BTreeMap;

use super::exponents::Exponents;
use super::printer::PlanPrinter;
use crate::error::counted;
use crate::plan::ir::{Var, View, Views};
use crate::plan::passes::Plan;
use crate::store::ViewId;

/// `relation` names the stored views, and `rows` gives the size of any.
pub fn explain(
    plan: &Plan,
    views: &Views,
    relation: &dyn Fn(ViewId) -> Option<String>,
    rows: &dyn Fn(ViewId) -> usize,
) -> String {
    let used = views.closure(plan.roots());
    let derived = used.iter().filter(|&&view| !matches!(views.get(view), View::Stored(_)));
    let numbers: BTreeMap<ViewId, usize> = derived.clone().copied().zip(1..).collect();
    let name = |view| match numbers.get(&view) {
        Some(number) => format!("v{number}"),
        None => relation(view).unwrap_or_else(|| if view == ViewId::DOMAIN { "domain" } else { "hub" }.into()),
    };
    let (inner, outer) = (PlanPrinter { view: &name, head: &[] }, PlanPrinter { view: &name, head: &plan.head });
    let engine = if plan.hubs.is_some() { "static" } else { "dynamic" };
    let mut lines = vec![format!("The {engine} engine keeps {} up to date.", counted(numbers.len(), "view"))];
    for &view in derived {
        lines.push(format!("  {}  [{}]", inner.definition(view, views.get(view)), counted(rows(view), "row")));
    }
    lines.push(format!("\nTest:  {}", outer.formula(&plan.formula)));
    lines.push(format!("Count: {}", outer.count(&plan.count.0)));
    for (place, (name, level)) in plan.head.iter().zip(&plan.levels).enumerate() {
        let choices: Vec<String> = level.0.iter().map(|choice| outer.choice(choice, Var(place))).collect();
        let choices = if choices.is_empty() { "nothing".into() } else { choices.join("\n  merged with ") };
        lines.push(format!("List {name}: {choices}"));
    }
    lines.push(match (plan.hubs, &plan.concession) {
        (Some(hubs), None) => static_costs(rows(hubs)),
        (None, _) => dynamic_costs(&used, views),
        (Some(_), Some(need)) => format!(
            "\nThis query is outside the static engine's guarantee, since it needs {need}.\n\
             That part is kept as the dynamic engine keeps it: exactly, in views that grow with a power of the degree.\n{}",
            dynamic_costs(&used, views).replace("at any degree", "times the hubs that an element weakly reaches")
        ),
    });
    lines.join("\n")
}

fn dynamic_costs(used: &[ViewId], views: &Views) -> String {
    let power = Exponents::of(used, views).into_values().map(|exponents| exponents.work).max().unwrap_or(0);
    let update = match power {
        0 => "a constant number of steps".into(),
        1 => "at most in proportion to d".into(),
        _ => format!("at most in proportion to d^{power}, and usually far less"),
    };
    format!(
        "\nCost, whatever the number of elements:\n  \
         a count, a test, and the delay between answers: a constant number of steps, at any degree\n  \
         an update: {update}\n\
         Here d is the most facts that share one element in the columns that are joined.\n{STEP}"
    )
}

fn static_costs(hubs: usize) -> String {
    format!(
        "\nCost, with {} in a fixed order, whatever their degree:\n  \
         the build and its memory: the number of facts times a power of w\n  \
         a count: a constant number of steps\n  \
         a test, and the delay between answers: a power of w\n  \
         an update away from hubs: a power of the degrees that it meets, unless hubs hide a whole list before or after it\n  \
         an update near a hub: at most the size of that hub's neighbourhood, times a power of w\n\
         Here w is the most hubs that one element weakly reaches, which is bounded on sparse classes of data.\n\
         All views are built again when costly updates have taken as long as that does, and some degree has doubled.\n{STEP}",
        counted(hubs, "hub")
    )
}

const STEP: &str = "A step is one lookup, which in a long list takes time in the logarithm of its length.";
