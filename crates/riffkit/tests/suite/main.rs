//! Tests of the public API. Their files are built from notation, not by the code under test.

mod bounds;
mod callbacks;
mod check;
mod comparable;
mod convert;
mod damage;
mod diff;
mod endings;
mod faulty_io;
mod formats;
mod forms;
mod generated;
mod harm;

mod headers;
mod joining;
mod layers;
mod markers;
mod memory;
mod metadata;
mod pipes;
mod porting;
mod putting;
mod reader;
mod recording;
mod replace;
mod save;
mod scales;
mod schemas;
mod snapshots;
mod sources;
mod support;
mod tags;
mod verify;
mod waiting;
mod writer;
