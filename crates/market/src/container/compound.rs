//! Mending the directory of an xls file whose streams are listed out of order, as some servers write them.

const ENTRY_BYTES: usize = 128;

/// Where an entry keeps its left sibling, its right sibling and its first child.
const SIBLINGS: std::ops::Range<usize> = 68..76;
const CHILD: std::ops::Range<usize> = 76..80;

/// The header lists this many sectors of the allocation table, enough for a file of 7 MB.
const LISTED_TABLE_SECTORS: usize = 109;

/// The file with the workbook as the only stream that its directory lists. `None` if there is none to find.
pub(super) fn with_workbook_alone(bytes: &[u8]) -> Option<Vec<u8>> {
    let word = |place: usize| Some(u32::from_le_bytes(*bytes.get(place..)?.first_chunk()?) as usize);
    let sector_bytes = 1_usize << Some(*bytes.get(30)?).filter(|shift| [9, 12].contains(shift))?;
    let start_of =
        |sector: usize| sector.checked_add(1)?.checked_mul(sector_bytes).filter(|&start| start < bytes.len());
    let next = |&sector: &usize| {
        let (part, place) = (sector / (sector_bytes / 4), sector % (sector_bytes / 4));
        word(start_of(word(76 + 4 * Some(part).filter(|&part| part < LISTED_TABLE_SECTORS)?)?)? + 4 * place)
    };
    let sectors = std::iter::successors(word(48), next).take(bytes.len() / sector_bytes).map_while(start_of);
    let entries: Vec<usize> = sectors.flat_map(|start| (start..start + sector_bytes).step_by(ENTRY_BYTES)).collect();
    let is_named = |start: usize, name: &str| {
        let spelt: Vec<u8> = name.encode_utf16().chain([0]).flat_map(u16::to_le_bytes).collect();
        bytes.get(start..start + ENTRY_BYTES).is_some_and(|entry| entry.starts_with(&spelt))
    };
    let workbook =
        ["Workbook", "Book"].iter().find_map(|name| entries.iter().position(|&start| is_named(start, name)))?;
    let mut mended = bytes.to_vec();
    mended[entries[workbook]..][SIBLINGS].fill(u8::MAX);
    mended.get_mut(entries[0]..)?.get_mut(CHILD)?.copy_from_slice(&(workbook as u32).to_le_bytes());
    Some(mended)
}
