//! The codes of findings about saving.

riffkit_container::declare_codes! {
    SAVE_CODES:
    OWNER_CHANGED = Warning "owner-changed",
        "The saved file has another owner or group than the old one.", "Give it back with `chown`; next time, save in place.";
    ACCESS_CHANGED = Warning "access-changed",
        "The saved file could not be given the old one's permissions or ACL.", "Set them again; next time, save in place.";
    ATTRIBUTE_LOST = Warning "attribute-lost",
        "An extended attribute could not be copied to the saved file.", "Set it again; next time, save in place.";
    LINKS_SPLIT = Warning "links-split",
        "Other hard links to the saved file keep the old contents.", "Link them again; next time, save in place.";
    MAYBE_IN_USE = Warning "maybe-in-use",
        "Another program may still be writing the file that was saved over.", "If one is, stop it and check the file: what it wrote since may be lost.";
    FORMULA = Warning "formula",
        "A spreadsheet would run a text in the saved marker list as a formula.", "Do not open the list in a spreadsheet, or import its columns as text.";
}
