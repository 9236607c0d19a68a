//! The functions that have been recorded, and their text as a whole.

use super::tape::{members, type_name};
use crate::base::Layout;

/// A function, without its name.
#[derive(PartialEq, Eq)]
pub(super) struct Function {
    pub parameters: Vec<(&'static str, Layout)>,
    pub result: Layout,
    pub body: String,
    pub callees: Vec<String>,
}

/// Each function has its stem and its name, and follows those that it calls.
#[derive(Default)]
pub(super) struct Module(Vec<(&'static str, String, Function)>);

impl Module {
    /// The name of a function. It has a number if the formula has been recorded with other constants.
    pub fn define(&mut self, stem: &'static str, function: Function) -> String {
        let namesakes: Vec<_> = self.0.iter().filter(|(other, ..)| *other == stem).collect();
        if let Some((_, name, _)) = namesakes.iter().find(|(.., known)| *known == function) {
            return name.clone();
        }
        let name = match namesakes.len() {
            0 => stem.to_owned(),
            count => format!("{stem}_{}", count + 1),
        };
        self.0.push((stem, name.clone(), function));
        name
    }

    /// The `roots`, with the functions and the types that they need.
    pub fn text(&self, mut roots: Vec<String>) -> String {
        let (mut structs, mut functions) = (Vec::new(), Vec::new());
        for (_, name, Function { parameters, result, body, callees }) in self.0.iter().rev() {
            if !roots.contains(name) {
                continue;
            }
            roots.extend_from_slice(callees);
            let layouts = parameters.iter().map(|(_, layout)| layout).chain([result]);
            layouts.for_each(|layout| declare_structs(layout, &mut structs));
            let parameters: Vec<_> = parameters.iter().map(declaration).collect();
            let (parameters, result) = (parameters.join(", "), type_name(result));
            functions.push(format!("fn {name}({parameters}) -> {result} {{\n{body}}}\n\n"));
        }
        structs.into_iter().chain(functions.into_iter().rev()).collect()
    }
}

fn declaration((name, layout): &(&str, Layout)) -> String {
    format!("{name}: {}", type_name(layout))
}

fn declare_structs(layout: &Layout, structs: &mut Vec<String>) {
    members(layout).into_iter().for_each(|(_, member)| declare_structs(member, structs));
    if let Layout::Struct(name, fields) = layout {
        let fields = fields.iter().map(|field| format!("    {},\n", declaration(field)));
        let text = format!("struct {name} {{\n{}}}\n\n", fields.collect::<String>());
        if !structs.contains(&text) {
            structs.push(text);
        }
    }
}
