//! Finding the title that a spreadsheet or a report has above its header.

use super::candidate::HeaderCandidate;
use super::sample::SampleRow;
use crate::formats::spelling::is_float;

/// How many rows are above a fuller one that shows some sign of being the header.
pub fn title_rows(rows: &[SampleRow]) -> Option<usize> {
    let (mut widest, is_named) = (0, |row: &SampleRow| row.usual_names() > 0);
    (1..rows.len()).find(|&index| {
        let (first, above, header) = (&rows[0], &rows[..index], &rows[index]);
        widest = rows[index - 1].filled().max(widest);
        let Some(candidate) = HeaderCandidate::of(&rows[index..]).filter(|it| it.is_all_words()) else { return false };
        let are_captions = above.iter().all(|row| !is_float(row.cells.get(0)));
        if header.filled() <= widest {
            let is_lone = widest == 1 && index == 1 && !is_named(first);
            // A title may hold the separator.
            let is_title = index <= 3 && header.filled() == widest && are_captions && !above.iter().any(is_named);
            return is_lone && candidate.header_signs() > 1 || is_title && candidate.header_signs() > 2;
        }
        // `name` above `Smith, Al` is a header.
        let is_caption = widest == 1
            && !header.text.contains(", ")
            && (header.filled() > 2 || first.cells.get(0).contains(' ') || first.cells.width() > 1);
        // As a header, the first row would not fit the rest, or would leave more than one column unnamed.
        let is_unfit = !first.admits(header) || first.filled() + 1 < header.filled();
        are_captions
            && (candidate.stands_apart() || is_named(header) || !is_named(first))
            && rows.get(index + 1).is_none_or(|next| header.admits(next))
            && (candidate.stands_apart() || is_caption || candidate.names_any_quantities() && is_unfit)
    })
}

/// Are the rows above `rows[index]`, which names the ends of an edge, a title and no edges?
pub fn is_title_above(rows: &[SampleRow], index: usize) -> bool {
    rows[..index].iter().all(|row| {
        !is_float(row.cells.get(0)) && row.filled() < rows[index].filled()
            || rows[index].follows_gap && index < 3 && !is_float(row.cells.get(1))
    })
}
