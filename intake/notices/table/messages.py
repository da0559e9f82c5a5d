"""The words of the findings on a table. A person who reads these has no file with lines before them."""

from intake.language import Phrase
from intake.notices import messages as m

# The file

OTHER_FORMAT = Phrase(
    "We read tables in .xlsx and CSV, and this is another format. Save it as .xlsx.", "not-a-notice-file"
)
ENCRYPTED = Phrase("The workbook has a password. Save a copy without one.", "not-a-notice-file")
DAMAGED = Phrase(
    "The workbook is damaged or incomplete. Open it in your spreadsheet, and save it again as .xlsx.",
    "not-a-notice-file",
)
ALREADY_NOTICES = Phrase("This is a notice file already. Send it as it is.", "not-a-notice-file")
NO_HEADING = Phrase(
    'No row has the heading "action". Add a column with that heading, and write the action of each row in '
    "it, "
    "such as ADD.",
    "bad-structure",
)
TWO_SHEETS = Phrase(
    'The sheets "{one}" and "{other}" both have the heading "action". Keep only one of them in the workbook.',
    "bad-structure",
)
OPEN_QUOTE = Phrase(
    "A quotation mark in this row is not closed, or stands inside a cell. Save the table again from your "
    "spreadsheet.",
    "bad-structure",
)
TOO_MANY_CELLS = Phrase(
    'This row has more cells than the heading. A value may hold the separator "{separator}". Put that value '
    "in quotation marks.",
    "bad-structure",
)
CUT_SHORT = Phrase(
    "The last row has fewer cells than the heading, and no line end. The file may be cut short. Save it "
    "again.",
    "bad-structure",
)
ABOVE_THE_HEADING = Phrase(
    "This row looks like a notice, but it stands above the heading in row {row}. Move the heading to the "
    "top.",
    "bad-structure",
)
NO_NOTICE = Phrase(
    "No row has an action. Write one, such as ADD or MODIFY, in each row to send.", "bad-structure"
)
TOO_MANY_ROWS = Phrase("The table has more than {limit} rows. Split it into several.", "limit-exceeded")
TOO_MANY_COLUMNS = Phrase(
    "This row has a value past column {limit}. Delete the columns that we do not need.", "limit-exceeded"
)
TOO_LARGE = Phrase(
    "The table is more than {limit} bytes, once unpacked. Split it into several.", "limit-exceeded"
)
TOO_COSTLY = Phrase(
    "Opening the table took more time or memory than we allow. Copy just its rows to a new workbook.",
    "limit-exceeded",
)

# Headings

MISSPELT_HEADING = Phrase(
    "We do not know this heading. Did you mean {right}? If the column is your own, give it a name that is "
    "less like ours.",
    "unknown-key",
)
UNKNOWN_HEADING = Phrase("We do not know this key. If the column is your own, drop the t_.", "unknown-key")
HEADING_TWICE = Phrase("Columns {one} and {other} have the same heading. Keep one.", "duplicate-key")
OWN_COLUMNS = Phrase("These columns are not ours, so we do not read them: {names}.", "ignored")
UNNAMED_COLUMN = Phrase("column {letter}")

# Cells

ERROR_CELL = Phrase("The cell shows the error {value}. Write the real value, or empty the cell.", "bad-value")
NO_RESULT = Phrase(
    "The cell has a formula that was saved without its result. Write the value in its place, or let your "
    "spreadsheet calculate it and save again.",
    "bad-value",
)
MERGED = Phrase(
    "The cell is merged with another, and so has no value of its own. Unmerge it, and fill in each cell.",
    "bad-value",
)
LINE_BREAK = Phrase("The cell has a line break. Only the remarks may have several lines.", "bad-value")
LONG_CELL = Phrase("The cell has more than {limit} characters. Shorten it.", "limit-exceeded")
NOT_36 = Phrase(
    "We count {count} values, and need 36: one for each 10°, from north. Separate them with blanks.",
    "bad-value",
)
AZIMUTH_EMPTY = Phrase(
    "This pattern needs a value for each of its 36 azimuths. These have none: {azimuths}.", "missing-key"
)
GIVEN_TWICE = Phrase("{other} gives this too, in another way. Empty one of them.", "duplicate-key")
BAD_LATITUDE = Phrase(
    '"{value}" is not a latitude. Write degrees, as in 46.20833 or -12.5, or write 46°12\'30"N.', "bad-value"
)
BAD_LONGITUDE = Phrase(
    '"{value}" is not a longitude. Write degrees, as in 6.14583 or -3.5, or write 6°08\'45"E or 3°30\'00"W.',
    "bad-value",
)
HALF_A_SITE = Phrase("The site needs both a latitude and a longitude.", "missing-key")
AT_AZIMUTH = Phrase("At {azimuth}°: {message}")
WAS_A_DATE = Phrase(
    'The spreadsheet has made a date or time of this cell, which we read as "{value}". If that is wrong, '
    "format the column as text, and type the value again.",
    "unusual-value",
)
SHOWN_ROUNDED = Phrase(
    "The cell holds {value}, though it shows fewer decimals. In this column we take what each cell holds.",
    "unusual-value",
)
SHOWN_WITH_TEXT = Phrase(
    "The cell holds {value}, though its format shows more. In this column we take what each cell holds.",
    "unusual-value",
)

# Rows

NO_ACTION = Phrase(
    "The row has values, but no action. Write one, such as ADD, or delete the row.", "missing-key"
)
OTHER_ADMINISTRATION = Phrase(
    "The row is in the name of {named}, but the file is prepared for {adm}.", "wrong-administration"
)
HIDDEN_ROWS = Phrase("Hidden rows count like any other. These give a notice: {rows}.", "unusual-value")
HIDDEN_SHEET = Phrase('We have read the sheet "{name}", which is hidden.', "unusual-value")
NOT_COMPARED = Phrase(
    "Rows without an action give no notice: {count}. Here we cannot see whether you have edited them. The "
    "portal can.",
    "ignored",
)
MORE_WARNINGS = Phrase("Further warnings: {count}.", "ignored")

# Against the register

UNKNOWN_NUMBER = Phrase(
    "You have no assignment {number}. Correct the number. For a new station, write the action ADD.",
    "target-not-found",
)
ENDED = Phrase(
    "Assignment {number} has ended. To bring the station back, write the action ADD.", "wrong-state"
)
ENDED_AND_IDLE = Phrase("Assignment {number} has ended, so this row gives no notice.", "ignored")
EDITED = Phrase('The table has "{new}", and the register has "{old}".')
EDIT_WITHOUT_ACTION = Phrase(
    "{edit} To send this change, write the action MODIFY. If you have not edited the cell, your table is out "
    "of date: delete the row, or fetch the table again.",
    "missing-key",
)
EDIT_NOT_CARRIED = Phrase(
    "{edit} {action} cannot make this change. Put the old value back, or use MODIFY.", "forbidden-key"
)
EDIT_IMPOSSIBLE = Phrase(
    "{edit} No action can make this change. Put the old value back, or SUPPRESS the assignment and ADD it "
    "again.",
    "forbidden-key",
)
EDIT_NOT_RADIATED = Phrase(
    "{edit} With the polarisation {polar}, that one is not radiated. Empty it, or change the polarisation.",
    "forbidden-key",
)
REPLACES_PENDING = Phrase(
    "This row is the recorded version, but {number} has a pending version too. This MODIFY would replace "
    "that proposal. To build on the proposal, edit its row instead.",
    "unusual-value",
)
SECOND_ROW = Phrase(
    "Row {row} has an action for {number} too. We apply both, in the order of the rows.", "unusual-value"
)
ENDS_BOTH = Phrase(
    "SUPPRESS ends the whole of {number}: its recorded version too, and not only this proposal.",
    "unusual-value",
)
COPIES_THE_RECORDED = Phrase(
    "CONFORM copies the recorded version of {number}, and not the proposal in this row.", "unusual-value"
)
AFTER_ITS_END = Phrase("Row {row} suppresses {number}. Delete one of the two rows.", "wrong-state")
NAMES_ANOTHER = Phrase(
    "{edit} The Bureau number finds the assignment, so empty this cell. Or empty the number.", "bad-value"
)
NO_SOURCE = Phrase(
    "{number} is under Article 12. Say in plan_adm_ref_id which Plan assignment it should conform to.",
    "missing-key",
)
NO_PART_B = Phrase("{number} is under Article 12, and only a Plan has a Part B.", "wrong-state")
NOTHING_PENDING = Phrase(
    "COORDINATION needs a pending version, and {number} has none. Use MODIFY to change the list.",
    "wrong-state",
)

# The reader's findings that speak of lines and sections, as they are said of a table.
REWORDED = {
    m.MISSING_KEY.wording: Phrase("This value is missing. For example: {example}", "missing-key"),
    m.MISSING_UNDER_ARTICLE_12.wording: Phrase(
        "This value is missing. A notice with no Plan is under Article 12, and needs it. For example: "
        "{example}",
        "missing-key",
    ),
    m.MISSING_POWER.wording: Phrase(
        "This value is missing. The polarisation {polar} needs it. For example: {example}", "missing-key"
    ),
    m.MISSING_HEIGHTS.wording: Phrase(
        "The effective heights are missing. Give 36 values: one for each 10°, from north.", "missing-key"
    ),
    m.MISSING_COORDINATION.wording: Phrase(
        "The list is missing. Give the symbols of the administrations, as in F D I.", "missing-key"
    ),
    m.SERIAL_TWICE.wording: Phrase(
        "Row {number} adds this serial already. Give each station a serial of its own.", "already-exists"
    ),
    m.PLACE_TWICE.wording: Phrase(
        "Row {number} adds an assignment at this frequency and site already. To have both, give each a "
        "serial.",
        "already-exists",
    ),
}
