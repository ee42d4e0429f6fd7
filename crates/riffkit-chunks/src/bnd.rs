//! Bundles: whole files, one after another in `CGRP`, and a table of contents that stays opaque.
//!
//! Members that are RIFF files are nested forms, each typed by its own table; `Node::extract` makes one a file.
//! Other members are loose bytes.

use binrw::binrw;
use riffkit_container::{
    Code, Error, ErrorKind, Moves, Node, NodeHandle, NodeKind, Result, Rules, Strip, Value, codes, form,
};

form! {
    /// A bundle of files.
    pub Bundle = "BND " { "CGRP" => Group as Nest(0) } with BundleRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Bundle);

structs! {
    /// `CGRP`: the members are its children.
    #[binrw]
    pub struct Group {}
}

struct BundleRules;

impl Rules for BundleRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let members =
            form.child(b"CGRP").unwrap_or(form).children().filter(|chunk| chunk.kind() == NodeKind::Form);
        Ok(vec![("members", members.map(|member| member.name().into()).collect::<Vec<_>>().into())])
    }

    /// A member may be any file, and nothing pads it.
    fn permits(&self, node: Node<'_>, fault: Code) -> bool {
        node.parent().is_some_and(|group| group.id() == "CGRP")
            && (node.kind() != NodeKind::Form || fault == codes::PAD_MISSING)
    }

    /// A member that shrank would outdate the table of contents.
    fn strip(&self, chunk: Node<'_>) -> Strip {
        let Some(list) = chunk.parent().filter(|list| list.kind() == NodeKind::Form) else {
            return Strip::Keep;
        };
        // The table leads the file, or follows the group. Looking no further keeps a file of many groups linear.
        if chunk.id() == "CGRP" && list.children().take(16).any(|chunk| chunk.id() == "CTOC") {
            return Strip::Needed("the members stay whole, as the table of contents states their sizes");
        }
        crate::checks::strip_common(chunk, &["CTOC", "CGRP"])
    }

    fn relocate(&self, form: Node<'_>, _: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        match form
            .child(b"CTOC")
            .and(form.child(b"CGRP"))
            .filter(|group| group.is_edited() && group.offset().is_some())
        {
            Some(group) => {
                Err(Error::new(ErrorKind::Unsupported, "the table of contents cannot follow a change in it")
                    .at(group))
            }
            None => Ok(Vec::new()),
        }
    }
}
