//! The options that say how the values of inserts and deletes are read.

use clap::Args;
use nearfar::formats::ReadOptions;

use crate::file_options::{Mark, Order};

#[derive(Args)]
#[command(
    next_help_heading = "Reading updates (as --null, --decimal and --dates read files; a JSON number stays as it is)"
)]
pub struct StreamValues {
    /// A text in an update that means null, such as NULL; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    stream_null: Vec<String>,

    /// Read the numbers of updates, which have this decimal mark, as plain decimals
    #[arg(long, value_name = "MARK")]
    stream_decimal: Option<Mark>,

    /// Read the dates of updates, which have this order, as YYYY-MM-DD
    #[arg(long, value_name = "ORDER")]
    stream_dates: Option<Order>,
}

impl StreamValues {
    /// `None` if the values are to stay as they are written.
    pub fn options(&self) -> Option<ReadOptions> {
        let StreamValues { stream_null: nulls, stream_decimal: mark, stream_dates: order } = self;
        let options = mark.iter().fold(ReadOptions::new(), |options, &mark| options.decimal(mark.into()));
        let options = order.iter().fold(options, |options, &order| options.dates(order.into()));
        (!nulls.is_empty() || mark.is_some() || order.is_some()).then(|| nulls.iter().fold(options, ReadOptions::null))
    }
}
