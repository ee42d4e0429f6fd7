//! What a schema can say of values, and what checking, generating and code generation make of it.

use std::collections::HashSet;
use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit_container::{Container, ErrorKind, Options, Tree};
use riffkit_notation::{Generator, Notation, Schema};

fn schema(text: &str) -> Schema {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

/// A schema for the form `TEST` with these chunks, and these further rules on the lines from 2 on.
fn form(chunks: &str, rules: &str) -> Schema {
    schema(&format!("<form> ::= RIFF('TEST' {chunks})\n{rules}"))
}

fn file(text: &str) -> Vec<u8> {
    Notation::new().build(text.as_bytes(), Cursor::new(Vec::new())).unwrap().into_inner()
}

fn tree(file: &[u8]) -> Tree<'_> {
    Tree::from_slice(file, Options::empty()).unwrap()
}

fn complaints(schema: &Schema, chunks: &str) -> Vec<String> {
    let findings = schema.check(&tree(&file(&format!("RIFF('TEST' {chunks})")))).unwrap();
    findings.into_iter().map(|finding| finding.message).collect()
}

fn fields(schema: &Schema, file: &[u8]) -> String {
    let mut all = Vec::new();
    let collect = |_: riffkit_container::Node<'_>, fields: Option<riffkit_container::Value>| {
        all.extend(fields.map(|fields| fields.to_string()));
        Ok(())
    };
    schema.for_each_chunk(&tree(file), collect).unwrap();
    all.join(" | ")
}

const NONE: [&str; 0] = [];

#[test]
fn a_broken_rule_names_the_field_its_value_and_what_was_expected() {
    let cases = [
        ("<a:WORD in 1..9, 0x10>", "16", "10", "`a` is 10, expected 1..9, 0x10"),
        ("<a:INT in -8..8 by 4>", "-4", "-3", "`a` is -3, expected -8..8 by 4"),
        ("<a:WORD> <b:WORD = a * 2 + 1>", "3 7", "3 6", "`b` is 6, expected 7 (`a * 2 + 1`)"),
        ("<b:WORD = size(t)> <t:BYTE[]>", "2 0", "1 0", "`b` is 1, expected 2 (`size(t)`)"),
        ("<a:WORD> <b:WORD in a..>", "3 3", "3 2", "`b` is 2, expected 3.. (`a..`)"),
        (
            "<a:WORD> <b:WORD> <where a + b <= 10 && a>b>",
            "6 4",
            "6 5",
            "expected `a + b <= 10 && a>b`, but `a` is 6, `b` is 5",
        ),
        ("<a:WORD[2] in ..4>", "4 4", "4 5", "`a[1]` is 5, expected ..4"),
        ("<a:WORD[] in 1..2>", "9 9", "9 9 9", "`a` has a length of 3, expected 1..2"),
        ("<a:FOURCC in 'one', 'two'>", "'two'", "'six'", "`a` is 'six ', expected 'one', 'two'"),
        ("<a:CHAR[4] in \"ab\">", "\"ab\"P4", "\"a\\033\"P4", "`a` is \"a\\u{1b}\", expected \"ab\""),
        ("<a:FLOAT in 0..=1>", "0.5F", "1.5F", "`a` is 1.5, expected 0..=1"),
        ("<k:kind>", "5", "2", "`k` is 2, expected one of 0 (off), 1 (on), 5 (auto)"),
        ("<f:flags>", "7", "15", "`f.level` is 7, expected ..3"),
        ("<n:WORD = size(this)> <s:STRTAB>", "5 \"ab\"Z", "2 \"ab\"Z", "`n` is 2, expected 5 (`size(this)`)"),
        (
            "struct { WORD n; WORD v[n + 1] in 0, 1; WORD s = sum(v); }",
            "1 1 1 2",
            "1 1 1 3",
            "`s` is 3, expected 2 (`sum(v)`)",
        ),
    ];
    let types = "<kind> ::= enum WORD { off, on, auto = 5 }  <flags> ::= bits WORD { set, level:3 in ..3 }";
    for (body, good, bad, message) in cases {
        let schema = form(&format!("x({body})"), types);
        assert_eq!(complaints(&schema, &format!("x({good})")), NONE, "{body}");
        assert_eq!(complaints(&schema, &format!("x({bad})")), [message]);
        for seed in 0..20 {
            let made =
                Generator::new(&schema).with_seed(seed).unwrap_or_else(|error| panic!("{body}: {error}"));
            assert_eq!(schema.check(&tree(&made.bytes)).unwrap(), [], "{body}");
        }
    }
}

#[test]
fn a_finding_points_at_the_field() {
    let findings = form("x(<a:WORD> <b:WORD = a>)", "").check(&tree(&file("RIFF('TEST' x(1 2))"))).unwrap();
    assert_eq!(
        (findings[0].code.to_string(), &*findings[0].path, findings[0].offset),
        ("schema-rule".into(), "TEST/x", Some(22))
    );
}

#[test]
fn operators_bind_as_in_arithmetic() {
    let cases = [
        ("2 + 3 * 4", 14),
        ("(2 + 3) * 4", 20),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -3),
        ("7 % 4", 3),
        ("1 << 2 + 1", 8),
        ("6 & 3 == 2", 1),
        ("4 | 1", 5),
        ("256 >> 4", 16),
        ("!0 + 1", 2),
        ("1 < 2 ? 1aH : 0", 26),
        ("max(1, a, 3)", 5),
        ("min(a, 2)", 2),
        ("(a in 1, 4..6)", 1),
        ("a == 5 || 1 / (a - 5)", 1),
        ("a-1", 4),
        ("twice + 1", 11),
    ];
    for (expression, value) in cases {
        let schema = form(&format!("x(<a:WORD> <b:LONG = {expression}>)"), "<twice> = a * 2");
        assert_eq!(complaints(&schema, &format!("x(5 {value}L)")), NONE, "{expression}");
        assert_eq!(complaints(&schema, "x(5 99L)").len(), 1, "{expression}");
    }
}

#[test]
fn rules_reach_other_chunks_in_any_order() {
    let schema = form(
        "head(<lists:WORD = count(item)> <total:WORD = size(data)>) [cue(<ids:WORD[]>)] [labl(<id:WORD in cue.ids>)]... \
         LIST('item' own(<n:WORD>) body(<v:WORD[own.n * head.lists]>))... data(<bytes:BYTE[]>)",
        "",
    );
    let lists = "LIST('item' own(1) body(7 7)) LIST('item' own(0) body())";
    assert_eq!(complaints(&schema, &format!("head(2 4) cue(3 8) labl(8) {lists} data(0 0)")), NONE);
    assert_eq!(
        complaints(&schema, &format!("head(2 5) cue(3 8) labl(4) {lists} data(0 0)")),
        ["`total` is 5, expected 4 (`size(data)`)", "`id` is 4, expected 3, 8 (`cue.ids`)"]
    );
    assert_eq!(
        complaints(&schema, &format!("head(2 0) labl(4) {lists} data()")),
        ["`id` is 4, expected one of no values (`cue.ids`)"]
    );
    assert!(complaints(&schema, "head(1 0) LIST('item' own(2) body(7)) data()")[0].contains("expected"));
    let mut labels = 0;
    for seed in 0..60 {
        let made = schema.generate(seed, Container::Rifx).unwrap();
        assert_eq!(schema.check(&tree(&made)).unwrap(), []);
        labels += usize::from(tree(&made).find("labl").is_some());
    }
    assert!(labels > 5, "{labels}");
}

#[test]
fn counts_and_conditions_decide_the_layout() {
    let rules = "<flags> ::= bits BYTE { long, extra:2 }  <more-ck> ::= more(<z:BYTE>)";
    let schema = form(
        "x(<flags> <n:BYTE> <a:WORD if flags.long> <b:BYTE[n * 2 + flags.extra]> <c:BYTE if n > 0>) <more-ck if x.n == 1>",
        rules,
    );
    assert_eq!(
        fields(&schema, &file("RIFF('TEST' x(3C 1C 9 1C 2C 3C 4C))")),
        "flags=3 (long extra=1) n=1 a=9 b=#010203 c=4"
    );
    assert_eq!(fields(&schema, &file("RIFF('TEST' x(0C 0C))")), "flags=0 n=0");
    assert_eq!(complaints(&schema, "x(0C 1C 0 0C)"), ["expected a 'more' chunk, found the end of the chunk"]);
    assert_eq!(complaints(&schema, "x(0C 0C) more(0C)"), ["expected the end of the chunk, found 'more'"]);
    let made: Vec<_> = (0..60).map(|seed| schema.generate(seed, Container::Riff).unwrap()).collect();
    made.iter().for_each(|file| assert_eq!(schema.check(&tree(file)).unwrap(), []));
    assert_eq!(made.iter().map(|file| tree(file).find("more").is_some()).collect::<HashSet<_>>().len(), 2);
}

#[test]
fn a_range_at_the_start_of_an_option_chooses_it() {
    let schema =
        form("x(<tag:WORD in 1, 3> <odd:WORD> | <tag:kind> <even:WORD>)", "<kind> ::= enum WORD { two = 2 }");
    assert_eq!(fields(&schema, &file("RIFF('TEST' x(2 7) x(3 7))")), "tag=2 (two) even=7 | tag=3 odd=7");
    assert_eq!(complaints(&schema, "x(4 7)"), ["`tag` is 4, expected 1, 3"]);
}

#[test]
fn faults_in_expressions_have_their_line_and_column() {
    let cases = [
        ("<c> ::= <a:WORD = 1 / (2 - 2)>", 21, "division by zero"),
        ("<c> ::= <a:WORD> <b:WORD = a % 0>", 30, "division by zero"),
        ("<c> ::= <a:WORD = 1 << 200>", 21, "overflow"),
        ("<c> ::= <a:WORD = 99999999999999999999>", 19, "overflow"),
        ("<c> ::= enum BYTE { big = 256 }", 14, "overflow"),
        ("<c> ::= bits BYTE { a:6, b:3 }", 26, "the word has 2 left"),
        ("<c> ::= <a:WORD = b> <b:WORD = a + 1>", 19, "a cycle"),
        ("<c> ::= <a:BYTE[size(a) + 1]>", 22, "a cycle"),
        ("<c> ::= <a:BYTE[size(this)]>", 22, "a cycle"),
        ("<c> ::= <a:BYTE[size(x)]>", 22, "a cycle"),
        ("<one> = two; <two> = one; <c> ::= <a:WORD>", 9, "a cycle"),
        ("<c> ::= <a:WORD = x.b>", 19, "`x` has no `b`"),
        ("<c> ::= <a:WORD> <b:WORD = a-b>", 28, "put spaces around a minus"),
        ("<c> ::= <t:ZSTR> <b:WORD = t>", 28, "`t` is no number"),
        ("<c> ::= <p:WORD[2]> <where p < 5>", 28, "many values"),
        ("<c> ::= e(<id:WORD>)... <where e.id < 5>", 32, "many values"),
        ("<c> ::= <a:WORD> <where 1 < a < 3>", 31, "do not chain"),
        ("<c> ::= <a:WORD in 5..1>", 20, "range is empty"),
        ("<c> ::= <a:BYTE = 300>", 19, "overflow"),
        ("<c> ::= <a:BYTE[4] in 0..9>", 23, "one value"),
        ("<c> ::= <a:FLOAT in 0.5..1>", 21, "whole numbers"),
        ("<c> ::= <a:WORD = 1> <d> ::= b()", 30, "no form has"),
        ("<c> ::= <a:WORD = sqrt(4)>", 19, "no function"),
        ("<c> ::= <p:pair in 1> <pair> ::= <a:WORD> <b:WORD>", 9, "a number, a text or a list"),
    ];
    for (rules, column, cause) in cases {
        let error = format!("<form> ::= RIFF('TEST' x(<c>))\n{rules}").parse::<Schema>().unwrap_err();
        assert!(
            error.line_and_column() == Some((2, column)) && error.message().contains(cause),
            "{rules}: {error}"
        );
    }
}

#[test]
fn a_fault_that_the_file_causes_has_its_line_and_column_too() {
    let schema = form("x(<a:WORD> <b:WORD = 8 / a>) [y(<n:WORD> <v:BYTE[8 / n]>)]", "");
    assert_eq!(
        complaints(&schema, "x(0 1)"),
        ["`b` is 1, but `8 / a` has no value: division by zero at line 1, column 47 of the schema"]
    );
    assert!(
        complaints(&schema, "x(8 1) y(0)")[0]
            .ends_with("division by zero at line 1, column 75 of the schema")
    );
    let error =
        form("x(<c>)", "<c> ::= <a:WORD = 0> <b:WORD in 1..8 / a>").generate(0, Container::Riff).unwrap_err();
    assert!(
        error.line_and_column() == Some((2, 38)) && error.message().contains("division by zero"),
        "{error}"
    );
}

#[test]
fn a_text_of_the_first_edition_keeps_its_meaning() {
    let schema = form(
        "x(<a = b:WORD> <data in list> <v:BYTE[a = b]> <where else> <CKID> struct { BYTE in, like, if; }) bits() enum()",
        "<data in list> ::= <BYTE>  <where else> ::= <BYTE>  <CKID> ::= <BYTE>",
    );
    let chunks = "x(1 2C 3C 4C 5C 6C 7C 8C) bits() enum()";
    assert_eq!(complaints(&schema, chunks), NONE);
    assert!(
        fields(&schema, &file(&format!("RIFF('TEST' {chunks})")))
            .starts_with("a = b=1 data in list=2 v=#03 where else=4 CKID=5 in=6")
    );
    // The common labels of that edition state no rules.
    assert_eq!(complaints(&form("fmt(<wave-format>)", ""), "fmt(1 2 8L 0L 0 16)"), NONE);
}

#[test]
fn an_extension_adds_and_replaces_chunks() {
    let schema = schema(
        "extends 'WAVE'\n<gain-ck> ::= gain(<channel:WORD in 1..fmt.channels>)\n<mine> ::= inst(<note:BYTE = 60>)",
    );
    let check = |chunks: &str| {
        let findings = schema.check(&tree(&file(&format!("RIFF('WAVE' {chunks} data(0 0))")))).unwrap();
        findings.into_iter().map(|finding| finding.message).collect::<Vec<_>>()
    };
    assert_eq!(check("gain(2) fmt(1 2 8 32 4 16) inst(60C)"), NONE);
    assert_eq!(
        check("fmt(1 2 8 32 4 16) gain(3) inst(61C)"),
        ["`channel` is 3, expected 1..2 (`1..fmt.channels`)", "`note` is 61, expected 60"]
    );
    assert_eq!(check("fmt(1 2 8 31 4 16)"), ["`byte_rate` is 31, expected 32 (`sample_rate * block_align`)"]);
    let made = schema.generate(3, Container::Riff).unwrap();
    assert!(tree(&made).find("gain").is_some() && schema.check(&tree(&made)).unwrap().is_empty());
    assert!(
        schema.codegen().unwrap().contains("{\n        \"inst\" => Inst,\n        \"gain\" => Gain,\n    }")
    );
    assert!("extends 'NONE'".parse::<Schema>().unwrap_err().message().contains("'WAVE'"));
}

#[test]
fn an_extension_may_replace_what_built_in_rules_name_and_keeps_its_helpers() {
    let schema = schema(
        "extends 'WAVE' <fact-ck> ::= fact(<n:WORD>) <cue-ck> ::= cue(<peak>) <peak> ::= <a:BYTE> <b:BYTE> \
         <gain-ck> ::= gain(<d:INT>) <where count(gain) == 1>",
    );
    let check = |more: &str| {
        let file = file(&format!(
            "RIFF('WAVE' fmt(1 1 8 16 2 16) fact(9W) cue(0W) PEAK(1L 0L 0.5F 0L) data(0) {more})"
        ));
        schema.check(&tree(&file)).unwrap().into_iter().map(|finding| finding.message).collect::<Vec<_>>()
    };
    assert_eq!(check("gain(1)"), NONE);
    assert_eq!(check(""), ["expected `count(gain) == 1`, but `count(gain)` is 0"]);
}

#[test]
fn a_header_may_count_later_chunks_and_have_rules_for_that_count() {
    let schema = form("h(<n:WORD in 2.. = count(e)> <total:WORD = sum(e.x)>) e(<x:WORD in 1..9>)...", "");
    for seed in 0..20 {
        assert_eq!(schema.check(&tree(&schema.generate(seed, Container::Riff).unwrap())).unwrap(), []);
    }
}

#[test]
fn exactly_as_many_rules_are_broken_as_are_asked_for() {
    let wave = Schema::built_in(b"WAVE").unwrap();
    for (seed, rules) in (0..24).zip([1, 2, 3, 5].into_iter().cycle()) {
        let made = Generator::new(wave).breaking(rules).with_seed(seed).unwrap();
        assert_eq!((made.broken.len(), wave.check(&tree(&made.bytes)).unwrap()), (rules, made.broken));
    }
    let error = Generator::new(&form("x(<a:WORD in 1>)", "")).breaking(2).with_seed(0).unwrap_err();
    assert!(error.message().contains("too few rules"), "{error}");
}

#[test]
fn the_generator_meets_the_ends_of_a_range_and_heeds_chances() {
    let schema = form("x(<a:DWORD in 1000..2000000>) [y()] 0% [z()] 100%", "");
    let seen: HashSet<_> =
        (0..60).map(|seed| fields(&schema, &schema.generate(seed, Container::Riff).unwrap())).collect();
    assert!(seen.contains("a=1000 | ") && seen.contains("a=2000000 | ") && seen.len() > 10, "{seen:?}");
}

#[test]
fn a_rule_for_each_of_many_items_stays_linear() {
    let schema = form("ids(<v:DWORD[]>) uses(<n:DWORD> {<id:DWORD in ids.v> <k:DWORD = n>}...)", "");
    let ids: String = (0..5000).map(|id| format!("{id}L ")).collect();
    let uses: String = (0..5000).map(|id| format!("{}L 1L ", id + 1)).collect();
    // Quadratic lookups would pass the limit of steps.
    assert_eq!(complaints(&schema, &format!("ids({ids}) uses(1L {uses})")).len(), 1);
}

#[test]
fn what_no_struct_can_express_is_an_error_with_its_place() {
    let cases = [
        ("x(<v:BYTE[]> <end:WORD>)", "must be last"),
        ("x(<a:WORD> & <b:BYTE>)", "one order"),
        ("a(<n:WORD>) x(<v:BYTE[a.n]>)", "only the values in its own chunk"),
        ("x(<a:WORD>) x(<b:DWORD>)", "several layouts"),
        ("x(<t:ZSTR> y())", "fixed size"),
        ("x(<v:item[2]>)) <item> ::= <a:WORD> | <b:DWORD> <z> ::= y(", "must start each way"),
        ("x(<t:node>)) <node> ::= <n:BYTE> <c:node[n]> <z> ::= y(", "holds itself"),
        ("x(<n:BYTE> <p:part> <v:BYTE[n]>)) <part> ::= <n:BYTE> <m:BYTE> <z> ::= y(", "not one plain field"),
        ("<WORD>", "holds only chunks"),
    ];
    for (chunks, cause) in cases {
        let error = schema(&format!("\n<form> ::= RIFF('TEST' {chunks})")).codegen().unwrap_err();
        let line = error.line_and_column().map(|place| place.0);
        assert!(
            error.kind() == ErrorKind::Unsupported && line == Some(2) && error.message().contains(cause),
            "{chunks}: {error}"
        );
    }
}
