//! The text of each item. Lines with expressions are in attributes, macros and skipped items, which rustfmt leaves.

use riffkit_container::FourCC;

use super::expression::import_name;
use super::{Allowed, Member, Record, Shape, Storage, names};
use crate::schema::grammar::Leaf;
use crate::schema::meaning::term::Rule;

/// rustfmt would wrap an attribute or a field that is longer.
const MAX_LINE: usize = 76;

fn tuple(items: &[String]) -> String {
    if let [only] = items { format!("({only},)") } else { format!("({})", items.join(", ")) }
}

fn imports(record: &Record) -> Vec<String> {
    record.imports.iter().enumerate().map(|(position, import)| import_name(&import.0, position)).collect()
}

pub(super) fn ranges(allowed: &Allowed) -> String {
    let range = |range: &std::ops::RangeInclusive<i128>| format!("{}..={}", range.start(), range.end());
    format!("&[{}]", allowed.iter().map(range).collect::<Vec<_>>().join(", "))
}

/// The values as `Int::within` takes them, codes by their letters.
fn values(allowed: &Allowed, is_code: bool) -> String {
    if !is_code || allowed.iter().any(|range| range.start() != range.end()) {
        return ranges(allowed);
    }
    let code = |value: i128| format!("b\"{}\"", (value as u32).to_le_bytes().escape_ascii());
    format!(
        "&Int::codes([{}])",
        allowed.iter().map(|range| code(*range.start())).collect::<Vec<_>>().join(", ")
    )
}

impl Shape {
    fn rust(&self) -> String {
        match self {
            Self::Integer(name) | Self::Plain(name, _) | Self::Nested(name, _) => name.clone(),
            Self::Array(inner, len) => format!("[{}; {len}]", inner.rust()),
            Self::List(inner, _) => format!("Vec<{}>", inner.rust()),
            Self::Run(name, _) => (*name).to_owned(),
            Self::Maybe(inner, _) => format!("Option<{}>", inner.rust()),
        }
    }

    /// Whether `arbitrary` alone makes values that can be written.
    fn is_free(&self) -> bool {
        match self {
            Self::Integer(name) => name != "U24",
            Self::Plain(_, is_free) => *is_free,
            Self::Nested(_, arguments) => arguments.is_empty(),
            Self::Array(inner, _) => inner.is_free(),
            _ => false,
        }
    }

    /// An expression for a value that can be written.
    fn invented(&self, member: Option<&Member>) -> String {
        let closure_for = |inner: &Self, member| match inner.invented(member) {
            call if call == "invent::writable(entropy)" => "invent::writable".to_owned(),
            call => format!("|entropy| {call}"),
        };
        let closure = |inner: &Self| closure_for(inner, None);
        match (self, member) {
            (Self::Integer(name), Some(Member { allowed: Some(allowed), .. })) => {
                format!("invent::within(entropy, {})", values(allowed, name == "FourCC"))
            }
            (Self::Integer(_), Some(Member { landmarks: Some(landmarks), .. })) => {
                let mut landmarks: Vec<_> = landmarks.iter().copied().chain([0]).collect();
                landmarks.sort_unstable();
                landmarks.dedup();
                format!(
                    "invent::near(entropy, &[{}])",
                    landmarks.iter().map(i128::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            _ if self.is_free() => "entropy.arbitrary()".to_owned(),
            (Self::Integer(_) | Self::Plain(..), _) => "invent::writable(entropy)".to_owned(),
            (Self::Nested(name, arguments), _) => {
                format!("{name}::arbitrary_with(entropy, {})", tuple(arguments))
            }
            (Self::Array(inner, _), _) => format!("invent::array(entropy, {})", closure(inner)),
            (Self::List(inner, Some(count)), _) => {
                format!("invent::list(entropy, {count}, {})", closure(inner))
            }
            (Self::List(inner, None), _) => format!("invent::some(entropy, {})", closure(inner)),
            (Self::Run(_, count), _) => format!("invent::bytes(entropy, {count})"),
            (Self::Maybe(inner, condition), _) => {
                let condition =
                    condition.as_ref().map_or("None".to_owned(), |condition| format!("Some({condition})"));
                format!("invent::maybe(entropy, {condition}, {})", closure_for(inner, member))
            }
        }
    }
}

impl Member {
    fn attributes(&self, is_duplicate: bool) -> Vec<String> {
        let (name, mut read, mut write) = (&self.name, Vec::new(), Vec::new());
        let (shape, presence) = if let Shape::Maybe(inner, condition) = &self.shape {
            (&**inner, Some(condition))
        } else {
            (&self.shape, None)
        };
        let arguments = shape.arguments();
        match &self.storage {
            Storage::Constant(value) => {
                read.push(format!("temp, assert({name} == {value})"));
                write.push(format!("calc = {value}"));
            }
            Storage::LengthOf(list) => {
                read.push("temp".to_owned());
                write.push(format!("try_calc = Int::length({list}).fitted()"));
            }
            Storage::Public | Storage::Flattened => {}
        }
        match presence {
            Some(Some(condition)) => {
                read.push(format!("if({condition}.holds()?)"));
                write.push(format!("assert({name}.is_some() == {condition}.holds()?, \"`{name}` must be there just if its condition holds\")"));
            }
            Some(None) => read.push("if(parse::goes_on(&mut *reader)?)".to_owned()),
            None => {}
        }
        if let Shape::List(_, Some(count)) | Shape::Run(_, count) = shape {
            read.push(format!("parse_with = parse::counted, args({count}, {})", tuple(arguments)));
            write.push(format!(
                "assert({count}.is_length_of({name}), \"the length of `{name}` is not its count\")"
            ));
        } else if let Shape::List(_, None) = shape {
            read.push(format!("parse_with = parse::to_end, args({})", tuple(arguments)));
        } else if !arguments.is_empty() {
            read.push(format!("args({})", arguments.join(", ")));
        }
        write.extend((!arguments.is_empty()).then(|| format!("args({})", arguments.join(", "))));
        if let Some(allowed) = &self.allowed {
            let values = values(allowed, *shape == Shape::Integer("FourCC".to_owned()));
            let check = format!(
                "assert(Int::of(&{name}).allows({values}), \"`{name}` does not go with this layout\")"
            );
            read.push(check.clone());
            write.push(check);
        }
        let renamed = self.label.as_ref().filter(|&label| label != name && !is_duplicate);
        let serde = match self.storage {
            Storage::Flattened => Some("flatten".to_owned()),
            Storage::Public => renamed.map(|label| format!("rename = {label:?}")),
            _ => None,
        };
        let all = read
            .iter()
            .map(|part| format!("#[br({part})]"))
            .chain(write.iter().map(|part| format!("#[bw({part})]")));
        all.chain(serde.map(|part| format!("#[serde({part})]"))).collect()
    }

    fn is_stored(&self) -> bool {
        matches!(self.storage, Storage::Public | Storage::Flattened)
    }

    fn doc(&self) -> String {
        let words = self.label.iter().chain(&self.notes).map(String::as_str).collect::<Vec<_>>().join(" ");
        match self.storage {
            Storage::Flattened => "The fields that follow.".to_owned(),
            _ if words.is_empty() => "A value that has no name.".to_owned(),
            _ => format!("`{}`", words.replace('`', "'")),
        }
    }
}

pub(super) fn structure(name: &str, doc: &str, record: &Record) -> String {
    let (members, imports) = (&record.members, imports(record));
    let is_derived = imports.is_empty()
        && members.iter().all(|member| match member.storage {
            Storage::Constant(_) => true,
            _ => member.shape.is_free() && member.allowed.is_none() && member.landmarks.is_none(),
        });
    let mut lines = vec![format!("/// {doc}"), "#[binrw::binrw]".to_owned()];
    lines.push(format!(
        "#[derive(Clone, Debug, PartialEq, {}Serialize)]",
        if is_derived { "Arbitrary, " } else { "" }
    ));
    // A value with no name shows as itself, as it does in the schema's own dump.
    let is_transparent =
        matches!(&members[..], [only] if only.label.is_none() && only.storage == Storage::Public);
    lines.push(format!("#[serde(crate = \"serde\"{})]", if is_transparent { ", transparent" } else { "" }));
    if members.iter().any(|member| matches!(member.shape, Shape::Maybe(_, None))) {
        lines.push("#[br(stream = reader)]".to_owned());
    }
    if !imports.is_empty() {
        lines.push(format!(
            "#[brw(import({}))]",
            imports.iter().map(|name| format!("{name}: Int")).collect::<Vec<_>>().join(", ")
        ));
    }
    lines.push(format!("pub struct {name} {{{}", if members.is_empty() { "}" } else { "" }));
    for (index, member) in members.iter().enumerate() {
        let is_duplicate = members[..index].iter().any(|earlier| earlier.label == member.label);
        let doc = member.is_stored().then(|| format!("/// {}", member.doc()));
        let field = format!(
            "{}{}: {},",
            if member.is_stored() { "pub " } else { "" },
            member.name,
            member.shape.rust()
        );
        lines.extend(
            doc.into_iter()
                .chain(member.attributes(is_duplicate))
                .chain([field])
                .map(|line| format!("    {line}")),
        );
    }
    lines.extend((!members.is_empty()).then(|| "}".to_owned()));
    // rustfmt leaves comments, and attributes that hold an expression.
    if lines.iter().any(|line| {
        line.len() > MAX_LINE && !line.contains("///") && !(line.contains("#[b") && line.contains(['&', '*']))
    }) {
        lines.insert(1, "#[rustfmt::skip]".to_owned());
    }
    lines.extend((!is_derived).then(|| arbitrary(name, members, &imports)));
    lines.join("\n") + "\n"
}

fn arbitrary(name: &str, members: &[Member], imports: &[String]) -> String {
    let mut text = "\n#[rustfmt::skip]\n".to_owned();
    text += &if imports.is_empty() {
        format!(
            "impl<'a> Arbitrary<'a> for {name} {{\n    fn arbitrary(entropy: &mut Unstructured<'a>) -> arbitrary::Result<Self> {{\n"
        )
    } else {
        let (pattern, types) = (tuple(imports), tuple(&vec!["Int".to_owned(); imports.len()]));
        format!(
            "impl {name} {{\n    fn arbitrary_with(entropy: &mut Unstructured<'_>, {pattern}: {types}) -> arbitrary::Result<Self> {{\n"
        )
    };
    for member in members.iter().filter(|member| !matches!(member.storage, Storage::Constant(_))) {
        text += &format!(
            "        let {}: {} = {}?;\n",
            member.name,
            member.shape.rust(),
            member.shape.invented(Some(member))
        );
    }
    let stored: Vec<_> =
        members.iter().filter(|member| member.is_stored()).map(|member| member.name.as_str()).collect();
    text + &format!("        Ok(Self {{ {} }})\n    }}\n}}", stored.join(", "))
}

pub(super) fn choice(name: &str, record: &Record, variants: &[(String, Shape)], ends_chunk: bool) -> String {
    let (doc, reach) = match ends_chunk {
        true => ("The first of these that takes the rest of the chunk.", "to_end"),
        false => ("One of these, as its first number says.", "by_first_number"),
    };
    let imports = imports(record);
    let parameters = if imports.is_empty() { String::new() } else { format!("({})", imports.join(", ")) };
    let mut text = format!("one_of! {{\n    /// {doc}\n    pub enum {name}{parameters}: {reach} {{\n");
    for (variant, shape) in variants {
        let arguments = if shape.arguments().is_empty() {
            String::new()
        } else {
            format!(" with {}", tuple(shape.arguments()))
        };
        text += &format!("        {variant}({}){arguments},\n", shape.rust());
    }
    text + "    }\n}\n"
}

/// An `enum` or `bits`.
pub(super) fn word(name: &str, origin: &str, raw: &str, rule: &Rule) -> String {
    let (mut lines, mut taken) = (Vec::new(), Vec::<String>::new());
    if let Rule::Names { values, .. } = rule {
        for (label, value) in &values.content {
            let constant = names::constant(label, |name| taken.iter().any(|known| known == name));
            lines.push(format!(
                "{constant} = {} => {label:?},",
                if raw == "U24" { format!("U24({value})") } else { value.to_string() }
            ));
            taken.push(constant);
        }
    }
    for bit in if let Rule::Bits(bits) = rule { &bits[..] } else { &[] } {
        let getter = names::flag(&bit.name, |name| taken.iter().any(|known| known == name));
        let specifier = if bit.range.width == 1 {
            "bool".to_owned()
        } else {
            format!("specifiers::B{}", bit.range.width)
        };
        lines.push(format!("{getter}, with_{getter}: {specifier} = {} => {:?},", bit.range.shift, bit.name));
        taken.push(getter);
    }
    let body: String = lines.iter().map(|line| format!("        {line}\n")).collect();
    let macro_name = if let Rule::Bits(_) = rule { "bitfield" } else { "named_values" };
    format!("{macro_name}! {{\n    /// `{origin}`.\n    pub struct {name}({raw}) {{\n{body}    }}\n}}\n")
}

/// The function that picks one of several structs for an ID.
pub(super) fn guard(function: &str, sibling: Option<FourCC>, leaf: Leaf, allowed: &Allowed) -> String {
    let kind = leaf.as_number(riffkit_container::Endian::Little).map_or(4, |(kind, _)| kind.width());
    let rust = match (leaf, kind) {
        (Leaf::Code, _) => "FourCC".to_owned(),
        (_, 3) => "U24".to_owned(),
        (_, width) => format!("u{}", 8 * width),
    };
    let sibling = sibling.map_or("None".to_owned(), |id| format!("Some(b\"{}\")", id.0.escape_ascii()));
    let values = values(allowed, leaf == Leaf::Code);
    format!(
        "#[rustfmt::skip]\nfn {function}(chunk: Node<'_>) -> bool {{\n    parse::starts_with::<{rust}>(chunk, {sibling}, {values})\n}}\n"
    )
}
