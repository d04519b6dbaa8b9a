//! Instances as pictures: a `scene` becomes a `diagram`, which `dot` writes or `layout` places on a `page`.

mod diagram;
pub(super) mod dot;
mod layout;
mod listing;
pub(super) mod page;
mod scene;
mod trace;
mod views;
