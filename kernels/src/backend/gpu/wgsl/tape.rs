//! The operations of one function, in the order in which they were recorded.

use std::collections::HashMap;

use crate::base::Layout;

crate::row_id! {
    /// The result of an operation on a tape.
    pub(super) Value
}

/// What is done to some operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    /// The bits of an `f64`.
    Constant(u64),
    Parameter(&'static str),
    Negate,
    /// `+`, `-`, `*` or `/`.
    Infix(char),
    /// a b + c.
    MulAdd,
    /// The second operand where the first is positive, else the third.
    IfPositive,
    /// A function or a constructor that WGSL has.
    BuiltIn(String),
    /// A function of the module.
    Call(String),
    /// A field or an element, such as `.sound` or `[1]`.
    Member(String),
    /// Some components of a vector of this size.
    Swizzle(String, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Operation {
    pub operator: Operator,
    pub operands: Vec<Value>,
}

/// An operation that is repeated is recorded once.
#[derive(Default)]
pub(super) struct Tape {
    pub operations: Vec<Operation>,
    known: HashMap<Operation, Value>,
}

const COMPONENTS: &str = "xyzw";

impl Tape {
    pub fn push(&mut self, operator: Operator, operands: &[Value]) -> Value {
        let operation = Operation { operator, operands: operands.to_vec() };
        *self.known.entry(operation).or_insert_with_key(|operation| {
            self.operations.push(operation.clone());
            Value::new(self.operations.len() - 1)
        })
    }

    /// The numbers that a value is made of.
    pub fn unpack(&mut self, layout: &Layout, value: Value) -> Vec<Value> {
        if let Layout::Vector(size) = *layout {
            let swizzles = COMPONENTS[..size].chars().map(|c| Operator::Swizzle(c.into(), size));
            return swizzles.map(|swizzle| self.push(swizzle, &[value])).collect();
        }
        if *layout == Layout::Real {
            return vec![value];
        }
        let numbers = |(access, layout)| {
            let member = self.push(Operator::Member(access), &[value]);
            self.unpack(layout, member)
        };
        members(layout).into_iter().flat_map(numbers).collect()
    }

    /// The inverse of [`Self::unpack`].
    pub fn pack(&mut self, layout: &Layout, numbers: &mut dyn Iterator<Item = Value>) -> Value {
        match *layout {
            Layout::Real => numbers.next().expect("a record has a lane for each in its layout"),
            Layout::Vector(size) => self.vector(&numbers.take(size).collect::<Vec<_>>()),
            Layout::Array(..) | Layout::Struct(..) => {
                let (accesses, layouts): (Vec<_>, Vec<_>) = members(layout).into_iter().unzip();
                let parts: Vec<_> = layouts.iter().map(|part| self.pack(part, numbers)).collect();
                let is_member = |(&part, access): (&Value, String)| {
                    self.operations[part].operator == Operator::Member(access)
                };
                match self.common_operand(&parts) {
                    Some(whole) if parts.iter().zip(accesses).all(is_member) => whole,
                    _ => self.push(Operator::BuiltIn(type_name(layout)), &parts),
                }
            }
        }
    }

    /// One operation on vectors, in place of the same operation on each of their components.
    pub fn componentwise(&mut self, results: &[Value]) -> Vec<Value> {
        let Operation { operator, operands } = self.operations[results[0]].clone();
        let is_alike = |&result: &Value| self.operations[result].operator == operator;
        if !results.iter().all(is_alike) || is_uniform(results) {
            return results.to_vec();
        }
        let mut operand = |index: usize| {
            let lanes: Vec<_> =
                results.iter().map(|&result| self.operations[result].operands[index]).collect();
            let may_be_scalar = match operator {
                Operator::BuiltIn(_) => false,
                Operator::IfPositive => index == 0,
                _ => true,
            };
            if may_be_scalar && is_uniform(&lanes) { lanes[0] } else { self.vector(&lanes) }
        };
        let operands: Vec<_> = (0..operands.len()).map(&mut operand).collect();
        let vector = self.push(operator, &operands);
        self.unpack(&Layout::Vector(results.len()), vector)
    }

    fn vector(&mut self, lanes: &[Value]) -> Value {
        let component = |&lane: &Value| match &self.operations[lane].operator {
            Operator::Swizzle(component, size) => Some((component.clone(), *size)),
            _ => None,
        };
        let components: Option<(String, Vec<_>)> = lanes.iter().map(component).collect();
        match components.zip(self.common_operand(lanes)) {
            Some(((swizzle, sizes), whole)) if swizzle == COMPONENTS[..sizes[0]] => whole,
            Some(((swizzle, sizes), whole)) => {
                self.push(Operator::Swizzle(swizzle, sizes[0]), &[whole])
            }
            None => {
                let operands = if is_uniform(lanes) { &lanes[..1] } else { lanes };
                self.push(Operator::BuiltIn(type_name(&Layout::Vector(lanes.len()))), operands)
            }
        }
    }

    /// The first operand, if all these values have the same.
    fn common_operand(&self, values: &[Value]) -> Option<Value> {
        let first = |&value: &Value| self.operations[value].operands.first().copied();
        let operands: Vec<_> = values.iter().map(first).collect::<Option<_>>()?;
        is_uniform(&operands).then_some(operands[0])
    }
}

fn is_uniform(values: &[Value]) -> bool {
    values.iter().all(|&value| value == values[0])
}

/// How each part of an array or a struct is reached, and its layout.
pub(super) fn members(layout: &Layout) -> Vec<(String, &Layout)> {
    match layout {
        Layout::Real | Layout::Vector(_) => Vec::new(),
        Layout::Array(item, count) => (0..*count).map(|k| (format!("[{k}]"), &**item)).collect(),
        Layout::Struct(_, fields) => {
            fields.iter().map(|(name, field)| (format!(".{name}"), field)).collect()
        }
    }
}

pub(super) fn type_name(layout: &Layout) -> String {
    match layout {
        Layout::Real => "Real".to_owned(),
        Layout::Vector(2) => "Pair".to_owned(),
        Layout::Vector(_) => "Quad".to_owned(),
        Layout::Array(item, count) => format!("array<{}, {count}>", type_name(item)),
        Layout::Struct(name, _) => (*name).to_owned(),
    }
}
