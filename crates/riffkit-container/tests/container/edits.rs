use pretty_assertions::assert_eq;
use riffkit_container::internal::methods::*;
use riffkit_container::{Container, ErrorKind, Moves, NewChunk, NodeHandle, Place, Result, Rules};

use super::*;

fn at(tree: &Tree<'_>, path: &str) -> NodeHandle {
    tree.find(path).unwrap().handle()
}

#[test]
fn chunks_go_where_they_are_placed() {
    let file = riff(&[&list("itms", &[&chunk("old ", b"12"), b"xy"])]);
    let mut tree = parse(&file);
    let (items, old) = (at(&tree, "itms"), at(&tree, "itms/old"));
    for (id, place) in [
        (b"a   ", Place::StartOf(items)),
        (b"d   ", Place::EndOf(items)),
        (b"b   ", Place::Before(old)),
        (b"c   ", Place::After(old)),
    ] {
        let new = tree.insert(place, NewChunk::bytes(id, "1")).unwrap();
        assert_eq!(
            (tree.node(new).offset(), tree.node(new).path()),
            (None, format!("DEMO/itms/{}", char::from(id[0])))
        );
    }
    tree.insert(
        Place::After(tree.form().handle()),
        NewChunk::form(b"MORE", [NewChunk::from_source(b"copy", 0..3)]),
    )
    .unwrap();
    let new = |id| chunk(id, b"1");
    let expected = riff(&[&list(
        "itms",
        &[&new("a   "), &new("b   "), &chunk("old ", b"12"), &new("c   "), &new("d   "), b"xy"],
    )]);
    assert_eq!(
        tree.to_vec().unwrap(),
        [expected, chunk("RIFF", &body("MORE", &[&chunk("copy", b"RIF")]))].concat()
    );
    assert_eq!([items, old].map(|node| tree.node(node).is_edited()), [true, false]);
}

#[test]
fn typed_edits_take_the_files_byte_order() {
    let mut tree = Tree::new(Container::Rifx, b"DEMO", options());
    tree.put(Size { width: 1, height: 2 }).unwrap();
    let item = tree.put(Item(3)).unwrap();
    tree.remove(item).unwrap();
    assert_eq!([tree.put(Item(4)).unwrap(), tree.put(Item(5)).unwrap()], [at(&tree, "itms/item"); 2]);
    let widen = |size: &mut Size| {
        size.width += 256;
        Ok(())
    };
    tree.update(widen).unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        b"RIFX\0\0\0\x26DEMOsize\0\0\0\x04\x01\x01\0\x02LIST\0\0\0\x0eitmsitem\0\0\0\x01\x05\0"
    );
    assert!(tree.put(Frame(1)).is_err() && tree.put(Any(Bytes::default())).is_err(), "a pattern is no ID");
}

#[test]
fn storing_the_same_value_is_no_edit() {
    let file = sized("RIFF", 0, &body("DEMO", &[&chunk("size", b"\x01\0\x02\0")]));
    let mut tree = parse(&file);
    tree.put(Size { width: 1, height: 2 }).unwrap();
    assert_eq!(tree.to_vec().unwrap(), file);
}

#[binrw]
#[derive(Debug)]
struct Lossy(#[brw(pad_after = 1)] u8);

form! { Careless = "DEMO" { "size" => Lossy } }

#[test]
fn a_refused_edit_changes_nothing() {
    let file = riff(&[
        &chunk("size", b"12"),
        &list("itms", &[&list("deep", &[&chunk("item", b"1")])]),
        &chunk("fr00", b"12"),
        &list("last", &[]),
    ]);
    let mut tree =
        Tree::from_slice(&file, options().with_form::<Careless>().with_limits(|limits| limits.nesting = 3))
            .unwrap();
    let [form, size, items, deep, frame, last] =
        ["DEMO", "size", "itms", "itms/deep", "fr00", "last"].map(|path| at(&tree, path));
    let empty = || NewChunk::bytes(b"new ", "");
    let kinds = [
        tree.insert(Place::EndOf(size), empty()).map(drop),
        tree.insert(Place::Before(form), empty()).map(drop),
        tree.insert(Place::EndOf(form), NewChunk::from_source(b"new ", 0..9999)).map(drop),
        tree.remove(form),
        tree.move_to(items, Place::EndOf(deep)),
        tree.move_to(items, Place::EndOf(items)),
        tree.move_to(form, Place::After(size)),
        tree.set_bytes(items, ""),
        tree.set_bytes(frame, "123"),
        tree.truncate(size, 3),
        tree.truncate(items, 0),
        tree.swap_words(size, 9),
        tree.swap_words(items, 2),
        tree.update(|_: &mut Lossy| Ok(())),
    ];
    assert_eq!(kinds.map(|result| result.unwrap_err().kind()), [ErrorKind::InvalidInput; 14]);
    let too_deep = [
        tree.insert(Place::EndOf(deep), NewChunk::list(b"more", [])).map(drop),
        tree.move_to(items, Place::EndOf(last)),
    ];
    assert_eq!(too_deep.map(|result| result.unwrap_err().kind()), [ErrorKind::Limit; 2]);
    assert_eq!(tree.to_vec().unwrap(), file);

    tree.move_to(deep, Place::EndOf(last)).unwrap();
    tree.insert(Place::EndOf(items), NewChunk::list(b"fits", [])).unwrap();
    let item = at(&tree, "last/deep/item");
    tree.remove(last).unwrap();
    assert_eq!(tree.set_bytes(item, "").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn a_pad_is_added_only_where_an_edit_needs_one() {
    let unpadded = |id| sized(id, 1, b"1");
    let file = riff(&[&sized("keep", 1, b"1Q"), &list("itms", &[&unpadded("item")])]);
    let mut tree = parse(&file);
    tree.set_bytes(at(&tree, "keep"), "123").unwrap();
    tree.insert(Place::EndOf(at(&tree, "itms")), NewChunk::bytes(b"next", "")).unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        riff(&[&sized("keep", 3, b"123Q"), &list("itms", &[&chunk("item", b"1"), &chunk("next", b"")])])
    );

    let file = sized("RIFF", 21, &body("DEMO", &[&chunk("size", b""), &unpadded("last")]));
    let mut tree = parse(&file);
    tree.set_bytes(at(&tree, "size"), "12").unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        sized("RIFF", 23, &body("DEMO", &[&chunk("size", b"12"), &unpadded("last")]))
    );
    tree.move_to(at(&tree, "last"), Place::StartOf(tree.form().handle())).unwrap();
    assert_eq!(tree.to_vec().unwrap(), riff(&[&chunk("last", b"1"), &chunk("size", b"12")]));
}

#[test]
fn normalizing_makes_sizes_pads_and_spelling_right() {
    let items = sized("list", 13, &body("itms", &[&sized("item", 1, b"1")]));
    let file = sized(
        "RIFF",
        0,
        &body("DEMO", &[&items, &sized("odd ", 1, b"1Q"), &sized("data", 0, b"\x01\x02\x03")]),
    );
    let mut tree = parse(&file);
    tree.normalize().unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        riff(&[
            &list("itms", &[&chunk("item", b"1")]),
            &chunk("odd ", b"1"),
            &chunk("data", b"\x01\x02\x03")
        ])
    );
}

fn rf64(form: u64, data: u64, table: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let ds64 = [
        &form.to_le_bytes()[..],
        &data.to_le_bytes(),
        &[0; 8],
        &(table.len() as u32 / 12).to_le_bytes(),
        table,
    ]
    .concat();
    sized("RF64", u32::MAX, &body("DEMO", &[&chunk("ds64", &ds64), &parts.concat()]))
}

#[test]
fn ds64_follows_every_edit() {
    let file = |form, data: &[u8], large: &[u8]| {
        let table = [&b"larg"[..], &(large.len() as u64).to_le_bytes()].concat();
        rf64(
            form,
            data.len() as u64,
            &table,
            &[&sized("data", u32::MAX, data), &sized("larg", u32::MAX, large)],
        )
    };
    let before = file(72, b"12", b"34");
    let mut tree = Tree::from_slice(&before, options().strict()).unwrap();
    tree.set_bytes(at(&tree, "data"), "1234").unwrap();
    tree.set_bytes(at(&tree, "larg"), "123456").unwrap();
    assert_eq!(tree.to_vec().unwrap(), file(78, b"1234", b"123456"));

    tree.insert(Place::StartOf(tree.form().handle()), NewChunk::bytes(b"data", "ab")).unwrap();
    assert_eq!(outline(&parse(&tree.to_vec().unwrap())), "DEMO:88[ds64:40 data:2 data:4 larg:6]");
    tree.set_container(Container::Riff).unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        riff(&[&chunk("data", b"ab"), &chunk("data", b"1234"), &chunk("larg", b"123456")])
    );
    tree.set_container(Container::Rf64).unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        rf64(
            76,
            2,
            &[],
            &[&sized("data", u32::MAX, b"ab"), &chunk("data", b"1234"), &chunk("larg", b"123456")]
        )
    );
}

#[test]
fn a_nest_has_fields_and_children() {
    let file = riff(&[&chunk("fr01", &body("12", &[&chunk("part", b"a")])), &chunk("fr02", b"1")]);
    let mut tree = parse(&file);
    assert_eq!(outline(&tree), "DEMO:34[fr01:12[part:1] fr02:1]");
    tree.set(at(&tree, "fr01"), &Frame(0x4241)).unwrap();
    tree.truncate(at(&tree, "fr01/part"), 0).unwrap();
    let mut contents = Vec::new();
    tree.find("fr01").unwrap().extract(&mut contents).unwrap();
    assert_eq!(contents, b"ABpart\0\0\0\0");
}

#[test]
fn every_edit_counts_nesting_to_the_level() {
    let file = riff(&[
        &list("one ", &[&list("two ", &[&chunk("item", b"")])]),
        &list("pair", &[&chunk("item", b"")]),
    ]);
    let nested =
        |levels| (1..levels).fold(NewChunk::list(b"new ", []), |inner, _| NewChunk::list(b"new ", [inner]));
    let fits = |nesting: u8, edit: &dyn Fn(&mut Tree<'_>) -> bool| {
        edit(&mut Tree::from_slice(&file, options().with_limits(|limits| limits.nesting = nesting)).unwrap())
    };
    let replace = |tree: &mut Tree<'_>| tree.replace(at(tree, "one/two"), nested(3)).is_ok();
    let sink = |tree: &mut Tree<'_>| tree.move_to(at(tree, "one"), Place::EndOf(at(tree, "pair"))).is_ok();
    let shift =
        |tree: &mut Tree<'_>| tree.move_to(at(tree, "pair"), Place::EndOf(at(tree, "one/two"))).is_ok();
    assert_eq!([fits(4, &replace), fits(5, &replace)], [false, true]);
    assert_eq!(
        [fits(3, &sink), fits(4, &sink), fits(3, &shift), fits(4, &shift)],
        [false, true, false, true]
    );
}

#[test]
fn a_moved_chunk_gets_a_true_size_and_moved_bytes_get_no_pad() {
    let file = riff(&[&list("itms", &[b"x"]), &sized("priv", 99, b"12")]);
    let mut tree = parse(&file);
    tree.move_to(at(&tree, "priv"), Place::StartOf(tree.form().handle())).unwrap();
    tree.move_to(at(&tree, "itms/(bytes)"), Place::After(at(&tree, "itms"))).unwrap();
    assert_eq!(tree.to_vec().unwrap(), riff(&[&chunk("priv", b"12"), &list("itms", &[]), b"x"]));
}

#[test]
fn new_chunks_are_what_they_say() {
    let mut tree = Tree::new(Container::Rifx, b"DEMO", options());
    let end = Place::EndOf(tree.form().handle());
    let form = tree.insert(end, NewChunk::form(b"MORE", [])).unwrap();
    let raw = tree.insert(end, NewChunk::bytes(b"LIST", "itms")).unwrap();
    tree.truncate(raw, 4).unwrap();
    assert_eq!((tree.node(form).id(), tree.node(form).bytes().unwrap().len()), (Container::Rifx.id(), 0));
    assert_eq!(outline(&tree), "DEMO:28[MORE:4 LIST:4]");
}

#[test]
fn an_edited_payload_gets_the_pad_that_it_lacked() {
    let file = sized("RIFF", 13, &body("DEMO", &[&sized("last", 1, b"1")]));
    let mut tree = parse(&file);
    tree.set_bytes(at(&tree, "last"), "123").unwrap();
    assert_eq!(tree.to_vec().unwrap(), riff(&[&chunk("last", b"123")]));
}

#[test]
fn normalizing_defers_to_ds64_only_where_it_disagreed() {
    let file = rf64(62, 4, &[], &[&sized("data", 2, b"1234"), &sized("priv", 1, b"1Q")]);
    let mut tree = parse(&file);
    tree.normalize().unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        rf64(62, 4, &[], &[&sized("data", u32::MAX, b"1234"), &chunk("priv", b"1")])
    );
}

#[test]
fn of_two_chunks_that_share_a_row_of_ds64_the_larger_keeps_it() {
    let row = |size: u64| [&b"larg"[..], &size.to_le_bytes()].concat();
    let file = rf64(72, 0, &row(2), &[&sized("larg", u32::MAX, b"12").repeat(2)]);
    let mut tree = parse(&file);
    tree.set_bytes(at(&tree, "larg[2]"), "1234").unwrap();
    assert_eq!(
        tree.to_vec().unwrap(),
        rf64(74, 0, &row(4), &[&chunk("larg", b"12"), &sized("larg", u32::MAX, b"1234")])
    );
}

#[test]
fn rereading_gives_the_tree_of_the_written_file() {
    let (long, inner) = ((0..=255).cycle().take(9000).collect::<Vec<u8>>(), chunk("item", b"1"));
    let file = riff(&[&chunk("one ", &long), &chunk("two ", &long[7..])]);
    let mut tree = parse(&file);
    tree.insert(Place::After(at(&tree, "one")), NewChunk::bytes(b"LIST", body("itms", &[&inner]))).unwrap();
    let (written, expected) = (tree.to_vec().unwrap(), "DEMO:18036[one :9000 itms:14[item:1] two :8993]");
    assert_eq!((outline(&tree.reread().unwrap()), tree.is_reloaded()), (expected.into(), false));
    tree.reload().unwrap();
    assert_eq!((outline(&tree), tree.is_reloaded()), (expected.into(), true));
    let mut middle = [0; 5000];
    tree.find("two").unwrap().read_at(3993, &mut middle).unwrap();
    assert!(middle == long[4000..] && tree.to_vec().unwrap() == written);
}

struct Stretch;

impl Rules for Stretch {
    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        assert_eq!([12, 13, 20].map(|old| moves.chunk_at(old).is_some()), [true, false, false]);
        Ok(form.children().map(|chunk| (chunk.handle(), vec![0; 3])).collect())
    }
}

form! { Stretching = "DEMO" { "size" => Size } with Stretch }

#[test]
fn relocating_may_not_change_a_length() {
    let file = riff(&[&chunk("keep", b""), &chunk("gone", b"")]);
    let mut tree = Tree::from_slice(&file, options().with_form::<Stretching>()).unwrap();
    tree.remove(at(&tree, "gone")).unwrap();
    assert_eq!(tree.to_vec().unwrap_err().message(), "relocating changed the length of DEMO/keep");
}
