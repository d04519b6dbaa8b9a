//! The kinds of token, and how each is spelt.

use crate::base::source::Span;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

macro_rules! kinds {
    ($($kind:ident = $first:literal $(| $other:literal)*),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            /// With the modules that qualify it, if any do.
            Name,
            Number(u64),
            Text,
            /// What the lexer has already refused.
            Invalid,
            End,
            $($kind),*
        }

        impl Kind {
            /// The keyword or symbol that `text` is.
            pub fn spelt(text: &str) -> Option<Self> {
                match text {
                    $($first $(| $other)* => Some(Self::$kind),)*
                    _ => None,
                }
            }

            /// Of a keyword or a symbol, its usual spelling.
            pub fn spelling(self) -> &'static str {
                match self {
                    $(Self::$kind => $first,)*
                    _ => "",
                }
            }
        }
    };
}

kinds! {
    LeftBrace = "{", RightBrace = "}", LeftBracket = "[", RightBracket = "]",
    LeftParen = "(", RightParen = ")",
    Comma = ",", Colon = ":", Dot = "." | "::", Bar = "|", At = "@", Slash = "/",

    Not = "!" | "not", And = "&&" | "and", Or = "||" | "or",
    Implies = "=>" | "implies", Else = "else", Iff = "<=>" | "iff",
    In = "in", Equal = "=", DoubleEqual = "==",
    Less = "<", LessEqual = "<=" | "=<", Greater = ">", GreaterEqual = ">=",

    Plus = "+", Minus = "-", Ampersand = "&", Override = "++", Arrow = "->",
    Domain = "<:", Range = ":>", Tilde = "~", Caret = "^", Star = "*", Hash = "#",
    ShiftLeft = "<<", ShiftRightSigned = ">>", ShiftRightUnsigned = ">>>",
    Add = "fun/add", Subtract = "fun/sub", Multiply = "fun/mul", Divide = "fun/div",
    Remainder = "fun/rem", Least = "fun/min", Greatest = "fun/max", Successor = "fun/next",
    TotalOrder = "pred/totalOrder", Int = "int", Sum = "sum",

    All = "all", No = "no", Lone = "lone", One = "one", Some = "some", Set = "set", Seq = "seq",
    Disj = "disj" | "disjoint", Let = "let",

    Module = "module", Open = "open", As = "as", Private = "private", Abstract = "abstract",
    Sig = "sig", Extends = "extends", Enum = "enum", Fact = "fact", Pred = "pred", Fun = "fun",
    Assert = "assert", Run = "run", Check = "check",
    For = "for", But = "but", Exactly = "exactly", Expect = "expect",

    Var = "var", Steps = "steps", Prime = "'" | "’" | "‘", Semicolon = ";",
    Always = "always", Eventually = "eventually", After = "after",
    Historically = "historically", Once = "once", Before = "before",
    Until = "until", Releases = "releases", Since = "since", Triggered = "triggered",
}

impl Kind {
    /// Whether it is a keyword that came with Alloy 6.
    pub fn is_temporal_word(self) -> bool {
        use Kind::*;
        matches!(self, Var | Steps | Always | Eventually | After | Historically | Once | Before)
            || matches!(self, Until | Releases | Since | Triggered)
    }

    pub fn is_command(self) -> bool {
        matches!(self, Self::Run | Self::Check)
    }

    /// Whether it says what kind a paragraph is.
    pub fn is_paragraph_keyword(self) -> bool {
        use Kind::*;
        matches!(self, Module | Open | Sig | Enum | Fact | Pred | Fun | Assert | Let | Run | Check)
    }

    /// Whether it may come before `sig`.
    pub fn is_qualifier(self) -> bool {
        use Kind::*;
        matches!(self, Private | Abstract | One | Lone | Some | Var)
    }

    /// Of an opening bracket, the one that closes it.
    pub fn closer(self) -> Option<Self> {
        match self {
            Self::LeftBrace => Some(Self::RightBrace),
            Self::LeftBracket => Some(Self::RightBracket),
            Self::LeftParen => Some(Self::RightParen),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::RightBrace | Self::RightBracket | Self::RightParen)
    }

    pub fn starts_expression(self) -> bool {
        use Kind::*;
        matches!(self, Name | Number(_) | Text | LeftBrace | LeftParen | At | Not | Hash | Minus)
            || matches!(self, Tilde | Caret | Star | Least | Greatest | Successor | TotalOrder)
            || matches!(self, All | No | Lone | One | Some | Set | Seq | Disj | Let | Int | Sum)
            || matches!(self, Always | Eventually | After | Historically | Once | Before)
    }

    pub fn ends_expression(self) -> bool {
        use Kind::*;
        self.is_closer()
            || matches!(self, Name | Number(_) | Text | Prime | Semicolon | Invalid)
            || matches!(self, Least | Greatest | Successor | Int | Steps)
    }
}
