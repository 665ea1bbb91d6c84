//! `nearfar watch`: what each commit does to the answers, as JSON Lines.

#[cfg(feature = "cluster")]
mod cluster;
mod options;
mod workers;

use std::path::Path;

use clap::{Args, ValueEnum};
use nearfar::stream::{self, Watch};

use crate::context::{Context, argument};
use crate::data::{Data, STANDARD_INPUT};
use crate::failure::{self, Failure, Outcome};
use crate::output::Output;
use options::StreamOptions;
use workers::WorkerOptions;

const EXAMPLE: &str = "Example:
  echo '- edge(1, 2)' | nearfar watch --graph roads.txt --emit counts \\
      'far(x, y) := dist(x, y) > 2'";

/// Follows every query defined through a stream of updates, and prints JSON Lines
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Arguments {
    /// A definition if it holds `:=`, else the file of updates [default: standard input]
    #[arg(value_name = "QUERY | UPDATES")]
    operands: Vec<String>,

    /// What to print for a commit
    #[arg(long, default_value = "changes")]
    emit: Emit,

    #[command(flatten)]
    stream: StreamOptions,

    #[command(flatten)]
    workers: WorkerOptions,

    #[command(flatten)]
    pub data: Data,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// Each count at the start, and whenever it changes
    Counts,
    /// Each answer gained or lost
    Changes,
}

#[cfg_attr(not(feature = "cluster"), expect(unused_mut))]
pub fn main(mut arguments: Arguments) -> Outcome {
    match arguments.workers.are_several()? {
        false => watch(&arguments, |watch, Context { db, out, .. }| watch.run(db, out)),
        #[cfg(feature = "cluster")]
        true => {
            arguments.data.is_for_workers = true;
            cluster::with_workers(&arguments.workers, |workers, partition| {
                watch(&arguments, |watch, Context { db, out, .. }| workers.watch(watch, partition, db, out))
            })
        }
        #[cfg(not(feature = "cluster"))]
        true => Err(Failure::Usage(
            "this build has one worker only; for more, install it again with `--features cluster`".into(),
        )),
    }
}

/// Loads the data and defines the queries. Then `follow` takes the updates.
fn watch(arguments: &Arguments, follow: impl FnOnce(Watch, &mut Context) -> Outcome) -> Outcome {
    let (queries, files): (Vec<&String>, Vec<&String>) =
        arguments.operands.iter().partition(|text| text.contains(":="));
    let updates = match files[..] {
        [] => Path::new(STANDARD_INPUT),
        [file] => Path::new(file),
        [first, second, ..] => {
            let message = format!("`{first}` and `{second}` cannot both be the file of updates; a query holds `:=`");
            return Err(Failure::Usage(message));
        }
    };
    let emit = if arguments.emit == Emit::Counts { stream::Emit::Counts } else { stream::Emit::Changes };
    let data = &arguments.data;
    let mut watch = arguments.stream.watch(updates, &data.values)?.emit(emit).read_options(data.reading.options());
    let db = data.load_unless(|db| watch.seek(db, &mut Output::new(db.syncer())))?;
    Context::over(db, |context| {
        let definitions = Vec::from_iter(queries.iter().map(|text| argument(text)));
        data.files.iter().for_each(|file| data.check_input(file));
        watch.prepare(&mut context.db, &data.files, &definitions, &mut context.out)?;
        data.check_described(&context.db);
        if context.db.queries().is_empty() {
            failure::notice("no query is defined yet, so there is nothing to watch");
        }
        data.check_input(updates);
        follow(watch, context)
    })
}
