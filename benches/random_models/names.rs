//! What a random term may mention, and the dice.

/// A column's type: the name of a top-level signature, `Int` or `String`.
pub type Kind = &'static str;
pub const INT: Kind = "Int";
pub const STRING: Kind = "String";

pub fn chance(percent: u32) -> bool {
    fastrand::u32(0..100) < percent
}

pub fn pick<T: Clone>(among: &[T]) -> T {
    among[fastrand::usize(..among.len())].clone()
}

#[derive(Clone)]
pub struct Named {
    pub text: String,
    pub ty: Vec<Kind>,
    pub is_variable: bool,
}

/// A function, predicate or macro. A formula's type has no columns.
#[derive(Clone)]
pub struct Callable {
    pub name: String,
    pub parameters: Vec<Vec<Kind>>,
    pub result: Vec<Kind>,
}

#[derive(Clone, Default)]
pub struct Names {
    pub kinds: Vec<Kind>,
    pub values: Vec<Named>,
    pub callables: Vec<Callable>,
    /// Whether there may be primes and temporal operators.
    pub is_temporal: bool,
}

impl Names {
    pub fn add(&mut self, text: impl Into<String>, ty: &[Kind]) {
        self.values.push(Named { text: text.into(), ty: ty.into(), is_variable: false });
    }

    /// Declares a variable, which now and then hides another.
    pub fn bind(&mut self, ty: &[Kind], may_hide: bool) -> String {
        let mut text = format!("x{}", self.values.len());
        let last = self.values.iter_mut().rfind(|it| it.is_variable);
        match last.filter(|_| may_hide && chance(8)) {
            Some(hidden) => (text, hidden.ty) = (hidden.text.clone(), ty.into()),
            None => {
                self.values.push(Named { text: text.clone(), ty: ty.into(), is_variable: true })
            }
        }
        text
    }

    pub fn kind(&self) -> Kind {
        pick(&self.kinds)
    }

    /// Mostly the type of something that is declared, so that terms of it say something.
    pub fn ty(&self) -> Vec<Kind> {
        match fastrand::u32(0..10) {
            0..3 => vec![self.kind()],
            3 => vec![self.kind(), self.kind()],
            _ => pick(&self.values).ty,
        }
    }

    /// A name of this type, a variable for preference.
    pub fn value(&self, ty: &[Kind]) -> Option<String> {
        let fitting = || self.values.iter().filter(|it| it.ty == ty);
        let variables: Vec<_> = fitting().filter(|it| it.is_variable).collect();
        let among =
            if !variables.is_empty() && chance(70) { variables } else { fitting().collect() };
        fastrand::choice(among).map(|it| it.text.clone())
    }

    /// A call with this result, in any of the ways to write one.
    pub fn call(&self, result: &[Kind], depth: u32) -> Option<String> {
        let fitting: Vec<_> = self.callables.iter().filter(|it| it.result == result).collect();
        let Callable { name, parameters, .. } = fastrand::choice(fitting)?;
        let argument = |ty: &Vec<Kind>| self.set(ty, if chance(50) { 0 } else { depth });
        let arguments: Vec<_> = parameters.iter().map(argument).collect();
        Some(match &arguments[..] {
            [] => name.clone(),
            [only] if chance(30) => format!("(({only}).{name})"),
            [first, rest @ ..] if !rest.is_empty() && chance(30) => {
                format!("(({first}).{name}[{}])", rest.join(", "))
            }
            _ => format!("({name}[{}])", arguments.join(", ")),
        })
    }
}
