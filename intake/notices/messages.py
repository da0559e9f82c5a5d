"""The catalogue: the words of every finding. An error says what is wrong, then what to write instead.

A phrase with a code is a finding; one without is a part that others embed.
"""

from intake.language import Phrase

# What a file turned out to be

NOT_NOTICES = Phrase("{name} is {kind}, not a notice file. {cure}", "not-a-notice-file")
NOTHING_FOUND = Phrase(
    "No notice file is attached to the mail or pasted into it. We do not follow links or read quoted text. "
    "Attach a plain text file that starts with <HEAD>.",
    "not-a-notice-file",
)
ONLY_FOLLOWS_UP = Phrase(
    "No notice file is attached to this mail, which answers or recalls another. We do not follow links, so a "
    "file behind a link has not reached us.",
    "not-a-notice-file",
)
HOW_TO_WITHDRAW = Phrase(
    "{message} We do not act on requests in the text of a mail, and a mail cannot be recalled. If you want "
    "to withdraw an ADD, send a SUPPRESS notice. To withdraw a MODIFY, send a MODIFY with the earlier "
    "values. To withdraw anything else, ask the Bureau. If we still hold your earlier mail, discard it with "
    "the link in our confirmation request.",
    "not-a-notice-file",
)
LINK_NOT_FOLLOWED = Phrase("{message} We do not follow links.", "not-a-notice-file")
IMAGES_NOT_READ = Phrase("{message} We do not read images ({names}).", "not-a-notice-file")
TEXT_STARTS = Phrase('{message} The text of the mail starts "{line}".', "not-a-notice-file")
UNOPENED = Phrase("{kind}, so any notices in it were not read. {cure}")
THIS_FILE = Phrase("This")
KIND_EMPTY = Phrase("empty")
KIND_PDF = Phrase("a PDF document")
KIND_WORD = Phrase("a Word document")
KIND_RTF = Phrase("an RTF document")
KIND_OFFICE = Phrase("an office document (Word, Excel or Outlook)")
KIND_SPREADSHEET = Phrase("a spreadsheet")
KIND_HTML = Phrase("an HTML page")
KIND_CARD = Phrase("a business card")
KIND_IMAGE = Phrase("an image")
KIND_BINARY = Phrase("binary data")
KIND_TEXT = Phrase("text without a <HEAD> line")
KIND_RAR = Phrase("a RAR archive")
KIND_7Z = Phrase("a 7z archive")
KIND_OTHER_ARCHIVE = Phrase("an archive of a kind that we do not open")
KIND_ENCRYPTED = Phrase("encrypted")
KIND_PGP = Phrase("encrypted with PGP")
KIND_RPMSG = Phrase("encrypted by Microsoft Outlook (a protected message)")
KIND_DEFLATE64 = Phrase("compressed with Deflate64, which we do not open")
KIND_DAMAGED_MIME = Phrase("damaged MIME, in which the boundary between the parts cannot be found")
KIND_STILL_ENCODED = Phrase("damaged MIME, in which quoted-printable (=3D for =) was never decoded")
KIND_RTF_LETTER = Phrase("an Outlook message (winmail.dat) whose text is in RTF, which we do not read")
KIND_COPY = Phrase("another copy of a file in this mail, which differs in its remarks, accents or marks")
SHOWN = Phrase('{kind} (it starts "{line}")')
KIND_CORRUPT = Phrase("a corrupt or incomplete archive or attachment")
KIND_PARTIAL = Phrase("one piece of a split mail")
KIND_HIDDEN = Phrase("text that is struck out or hidden")
KIND_QUOTED = Phrase("quoted from an older mail")
KIND_UNREAD_LETTER = Phrase("an Outlook message (winmail.dat) whose text we cannot decode")
KIND_ARCHIVE = Phrase("an archive")
KIND_ONE_LINE = Phrase("text that has lost its line ends")
KIND_BACKUP = Phrase("an editor's backup of {original}")
KIND_FORM = Phrase("the body of a web form")
SEND_TEXT = Phrase("Send the notices as a plain text file that starts with <HEAD>.")
SEND_CR63 = Phrase("A CR/63 file starts with a line <HEAD>. The older CR/26 format is not accepted.")
SEND_ATTACHED = Phrase("To submit these notices, attach the file.")
SEND_ZIP = Phrase("Send the notice file by itself, or in a zip or gzip archive.")
SEND_UNZIPPED = Phrase("Send the notice file by itself, or in a gzip archive.")
SEND_CLEAR = Phrase("Send the notice file without a password or encryption. A signature is welcome.")
SEND_AGAIN = Phrase("Send the whole notice file again, by itself or in a new zip archive.")
SEND_PREPARED = Phrase(
    "We can prepare a notice file from a table. Choose the table, by itself, on the first page of the "
    "portal. Or run intake prepare, and send the file that it writes."
)
SEND_RENAMED = Phrase("If you want us to apply it, give it another name and send it again.")
SEND_LINES = Phrase(
    "Put each tag and each key on a line of its own. If your file has that, the program that sent it has "
    "joined the lines. With curl, use -T and not --data. With PowerShell, use -InFile and not -Body."
)
SEND_BYTES = Phrase(
    "Send the file itself as the body of the request. With curl, use -T and not -F. With Python's requests, "
    "use data= and not files=."
)

# Limits

TOO_LARGE = Phrase(
    "This is more than {limit} bytes, once unpacked. Send the notices in several smaller files.",
    "limit-exceeded",
)
TOO_WRAPPED = Phrase(
    "Archives or mail parts are nested more than {limit} deep. Send the notice file by itself.",
    "limit-exceeded",
)
TOO_MANY_MEMBERS = Phrase(
    "This holds more than {limit} files or mail parts. Send fewer at a time.", "limit-exceeded"
)
TOO_COSTLY = Phrase(
    "Opening this took more time or memory than we allow. Send the notice file by itself, as plain text.",
    "limit-exceeded",
)
LINE_TOO_LONG = Phrase(
    "This line is longer than {limit} characters. Put each key on a line of its own, and split long remarks.",
    "limit-exceeded",
)
TOO_DEEP = Phrase("Sections are nested more than {limit} deep. Check their end tags.", "limit-exceeded")
TOO_MANY_KEYS = Phrase("This section has more than {limit} keys. Check its end tag.", "limit-exceeded")
TOO_MANY_NOTICES = Phrase(
    "The file has more than {limit} notices. Send them in several files.", "limit-exceeded"
)
TOO_MANY_ERRORS = Phrase(
    "Reading stopped here, after {limit} errors. Correct those above and send the file again.",
    "limit-exceeded",
)
WARNINGS_UNLISTED = Phrase("Only the first {limit} warnings are listed. Not listed: {count}.", "ignored")

# Structure

NOT_A_LINE = Phrase(
    "This line is neither a tag nor key=value. Correct or remove it. A value cannot run on to a second line.",
    "bad-structure",
)
BROKEN_TAG = Phrase("This tag is malformed. Write {tag} on a line of its own.", "bad-structure")
UNCLOSED = Phrase("<{name}> is not closed. Add </{name}> before line {before}.", "bad-structure")
UNCLOSED_AT_END = Phrase("<{name}> is never closed. Add </{name}> where it ends.", "bad-structure")
WRONG_END_TAG = Phrase("This end tag does not match line {first}. Write </{name}>.", "bad-structure")
STRAY_END_TAG = Phrase("</{name}> closes nothing. Add <{name}> above it, or remove it.", "bad-structure")
REPEATED_SECTION = Phrase(
    "<{name}> appears again after line {first}. Keep one, with all its keys.", "bad-structure"
)
SECOND_HEAD = Phrase("A file has one <HEAD>, at its start. Send each file separately.", "bad-structure")
BEFORE_HEAD = Phrase("<{name}> comes before <HEAD>. Move <HEAD> to the start of the file.", "bad-structure")
AFTER_TAIL = Phrase(
    "<{name}> comes after the TAIL section. End the file with one <TAIL>, and send other files separately.",
    "bad-structure",
)
OUTSIDE_NOTICE = Phrase(
    "This line is outside any notice. Add the missing <NOTICE> above it, or move it into its section.",
    "bad-structure",
)
TRUNCATED = Phrase(
    "The file ends without </TAIL>, so it may have been cut short. Send it whole, ending with <TAIL>, "
    "t_num_notices and </TAIL>.",
    "bad-structure",
)
NO_NOTICE = Phrase("The file has no notice. Add a <NOTICE> section after </HEAD>.", "bad-structure")
COUNT_MISMATCH = Phrase(
    "t_num_notices says {declared}, but we count {count}, so the file may be damaged. "
    "If it is whole, write t_num_notices={count}.",
    "count-mismatch",
)
WRONG_ADMINISTRATION = Phrase(
    "The file is in the name of {named}, but it was sent by {sender}. "
    "If these are your own notices, write t_adm={sender}.",
    "wrong-administration",
)
SECTION_NEAR_MISS = Phrase(
    "<{name}> is not a CR/63 section, so all that it holds is ignored. Did you mean <{right}>?", "ignored"
)
MIXED_ENCODINGS = Phrase(
    "Part of the file is in UTF-16 and part is not, as happens with PowerShell's >>. Write it all in one "
    "encoding.",
    "bad-structure",
)

# Keys

UNKNOWN_KEY = Phrase(
    "{key} is not a key of <{section}>. Remove it, or drop the t_ if it is a key of your own.", "unknown-key"
)
MISSPELT_KEY = Phrase("{key} is not a key of <{section}>. Did you mean {right}?", "unknown-key")
SMS4DC_KEY = Phrase(
    "{key} is a key of SMS4DC notices, which all have t_fragment. In a CR/63 notice, write {right}.",
    "unknown-key",
)
MISPLACED_KEY = Phrase("{key} does not belong in <{section}>. Move it to <{right}>.", "unknown-key")
DUPLICATE_KEY = Phrase("{key} is given on line {first} and again on line {line}. Keep one.", "duplicate-key")
MISSING_KEY = Phrase("{key} is missing. Add it, as in {key}={example}.", "missing-key")
MISSING_UNDER_ARTICLE_12 = Phrase(
    "{key} is missing. A notice without t_plan is under Article 12 and needs it, as in {key}={example}.",
    "missing-key",
)
MISSING_POWER = Phrase("{key} is missing. t_polar={polar} needs it, as in {key}={example}.", "missing-key")
MISSING_HEIGHTS = Phrase(
    "<ANT_HGT> is missing. Add it, with the 36 keys t_eff_hgt@azm0 to t_eff_hgt@azm350.", "missing-key"
)
MISSING_AZIMUTHS = Phrase(
    "<{section}> lacks these azimuths: {azimuths}. Add a line for each, as in {key}=0.", "missing-key"
)
MISSING_COORDINATION = Phrase(
    "The list of administrations is missing. Add <COORDINATION>, with a t_adm line for each.", "missing-key"
)
MISSING_IDENTIFIER = Phrase(
    "The assignment is not identified. Give {serial}, or both {frequency} and {site}.", "missing-key"
)
FORBIDDEN_KEY = Phrase(
    "{key} is not allowed with t_action={action}. Remove it, or use ADD or MODIFY to notify new values.",
    "forbidden-key",
)
OTHER_TYPES_KEY = Phrase("{key} is for {other} notices, and this one is {type}. Remove it.", "forbidden-key")
OTHER_TYPES_FREQUENCY = Phrase(
    "{key} is for {other} notices, and this one is {type}. Write {right}.", "forbidden-key"
)
IGNORED_KEY = Phrase("{key} has no effect with t_action={action}, and is ignored.", "ignored")
DISGUISED_KEY = Phrase(
    'This line is ignored, because "{key}" does not start with t_. If you mean {right}, remove the '
    "characters before it, and any marks of bold or italics.",
    "ignored",
)
HIDDEN_KEY = Phrase(
    "This line is ignored, since {right} is struck out or hidden in the mail (we show that by ~~). If you "
    "mean it, put the line in a file, and attach that. To correct an ADD that we have accepted, send a "
    "MODIFY.",
    "ignored",
)
NOT_A_NAME = Phrase(
    'This line is ignored, because "{key}" is not a key. If it is the end of the value above, put the whole '
    "value on one line.",
    "ignored",
)
IGNORED_NUMBER = Phrase("t_assgn_id is ignored: the Bureau numbers new assignments.", "ignored")
IGNORED_POLARISATION = Phrase(
    "{key} is ignored: with t_polar={polar}, that polarisation is not radiated.", "ignored"
)
IGNORED_AZIMUTH = Phrase("{key} is ignored: only the azimuths 0, 10, 20 … 350 are used.", "ignored")
IGNORED_IDENTIFIER = Phrase(
    "{key} is ignored: {old} identifies the assignment, and {action} does not change it.", "ignored"
)
IGNORED_ADDRESS = Phrase(
    "t_email_addr is ignored: write one plain address, as in notices@ministry.example.", "ignored"
)
IGNORED_OWN_ADDRESS = Phrase(
    "t_email_addr is ignored: it is the Bureau's address. Give the one where you want our reply.", "ignored"
)
UNSUPPORTED_TYPE = Phrase(
    "Notice type {value} is not handled here. Use T01 (VHF sound) or T02 (television).",
    "unsupported-notice-type",
)
SMS4DC_TYPE = Phrase(
    "We do not know the keys of the SMS4DC notice type {value}. Write a CR/63 notice instead, without "
    "t_fragment: t_notice_type=T01 or T02, t_action=CONFORM, t_plan, t_plan_adm_ref_id (the serial in the "
    "Plan), t_prov, t_op_agcy and t_addr_code.",
    "unsupported-notice-type",
)
UNSUPPORTED_TB = Phrase(
    "Notice type {value} is not handled here. Of the TB types, we take: {choices}.", "unsupported-notice-type"
)
IMPORT_NEEDS_ADD = Phrase("Only ADD notices can be imported. Submit this one instead.", "bad-value")

# Values

BAD_NUMBER = Phrase(
    '"{value}" is not a number. Write digits and a decimal point, as in -12.5, with no unit or blank.',
    "bad-value",
)
AMBIGUOUS = Phrase('"{value}" can be read in two ways. Write {one} or {other}.', "bad-value")
HUGE_NUMBER = Phrase('"{value}" is too large. Write at most nine digits before the point.', "bad-value")
NOT_WHOLE = Phrase('"{value}" is not a whole number. Write it without a fraction.', "bad-value")
NEGATIVE = Phrase("{value} is negative. Write 0 or more.", "bad-value")
BAD_DATE = Phrase('"{value}" is not a date in the calendar. Write it as YYYY-MM-DD.', "bad-value")
BAD_TIME = Phrase('"{value}" is not a time of day. Write hh:mm, from 00:00 to 24:00.', "bad-value")
BAD_SITE = Phrase(
    '"{value}" is not in the form ±DDMMSS±DDDMMSS. Write the latitude, then the longitude, each with its '
    "sign and its seconds, as in +461230+0060845.",
    "bad-value",
)
SITE_OUT_OF_RANGE = Phrase(
    '"{value}" is out of range. Minutes and seconds go up to 59, latitude to 90° and longitude to 180°.',
    "bad-value",
)
BAD_CHOICE = Phrase('"{value}" is not allowed here. Write one of: {choices}.', "bad-value")
BAD_SYMBOL = Phrase('"{value}" is not an ITU symbol. Write one to three letters, as in SUI.', "bad-value")
BAD_BUREAU_NUMBER = Phrase(
    '"{value}" is not a Bureau number. Write all nine digits, leading zeros included.', "bad-value"
)
TOO_LONG = Phrase("The value has {length} characters. Shorten it to {limit} or fewer.", "bad-value")
BAD_CHARACTER = Phrase(
    'The character "{character}" ({point}) is not printable ISO-8859-1. {cure}', "bad-value"
)
NEAREST = Phrase('The nearest spelling that we take is "{value}".')
JOINED_AND_BAD = Phrase(
    "The value holds {key}=, so two lines seem to have been joined. Put {key} on a line of its own.",
    "bad-value",
)
EMPTY_CELL_AND_BAD = Phrase(
    '"{value}" is what an export writes for an empty cell or a failed formula. Write the real value. If '
    "there is none and the key is optional, remove the line.",
    "bad-value",
)
QUOTED_AND_BAD = Phrase(
    "{value} is in quotation marks, and we read them as part of the value. Write every value without them.",
    "bad-value",
)
UNDECODABLE = Phrase(
    "The value has a byte that is not valid in the file's encoding. Save the file as ISO-8859-1 or UTF-8.",
    "bad-value",
)
BAD_CHAR_SET = Phrase(
    '"{value}" is not an encoding that this file can be in. Save it as ISO-8859-1, and write '
    "t_char_set=ISO-8859-1.",
    "bad-value",
)
OUT_OF_BAND = Phrase("{value} MHz is outside {name}. Write a frequency within {bands} MHz.", "bad-value")
WRONG_PLAN = Phrase(
    "Plan {value} does not cover {type} notices. Write one of: {choices}; or omit t_plan for Article 12.",
    "bad-value",
)
UNUSUALLY_HIGH = Phrase("{value} is unusual: we expect at most {high}. Please check it.", "unusual-value")
UNUSUAL_RANGE = Phrase("{value} is unusual: we expect {low} to {high}. Please check it.", "unusual-value")
ABOVE_MAXIMUM = Phrase("{value} is above t_eff_hgtmax={maximum}. Please check both.", "unusual-value")
UNUSUAL_BAND = Phrase(
    "{value} MHz is outside the usual bands of {name} ({bands} MHz). Please check it.", "unusual-value"
)
UNUSUAL_SYSTEM = Phrase(
    "System {value} is unusual for {type}: we expect one of {choices}. Please check it.", "unusual-value"
)
GARBLED = Phrase(
    '"{value}" looks like UTF-8 read as ISO-8859-1. Please check it, and save the file in one encoding.',
    "unusual-value",
)
MISREAD = Phrase(
    '"{value}" looks like another code page read as ISO-8859-1. If it is wrong, save the file as UTF-8, or '
    "name its code page in t_char_set.",
    "unusual-value",
)
EMPTY_CELL = Phrase(
    '"{value}" looks like what an export writes for an empty cell or a failed formula, but we take it as '
    "the value. If it is wrong, write the real value. If the key is optional, you may remove the line.",
    "unusual-value",
)
LOST_LETTERS = Phrase(
    '"{value}" seems to have "?" in place of letters that an export or a mail program lost. If so, write '
    "the letters again, and attach the file in ISO-8859-1 or UTF-8.",
    "unusual-value",
)
SCIENTIFIC = Phrase(
    '"{value}" looks like a long number that a spreadsheet has rounded. If so, format the column as text, '
    "and write all the digits.",
    "unusual-value",
)
ENTITY = Phrase(
    '"{value}" holds {entity}, which is how a web page writes a character. We take it as it is written. If '
    'that is wrong, write "{plain}".',
    "unusual-value",
)
QUOTED = Phrase(
    "{value} is in quotation marks, and we keep them as part of the value. If that is wrong, remove them.",
    "unusual-value",
)
SINGLE_PRECISION = Phrase(
    "{value} MHz is a few hertz away from {likely} MHz, as happens in a database with single precision. We "
    "take it as it is written. If that is wrong, write {likely}.",
    "unusual-value",
)
POINT_FOR_THOUSANDS = Phrase(
    '"{value}" is read as about {metres} m, because the point is a decimal point. If you mean {other} m, '
    "write {other}.",
    "unusual-value",
)
UNUSUAL_YEAR = Phrase(
    "The year {year} is unusual: we expect {low} to {high}. It may be in another calendar, or be what an "
    "export writes for an empty date. Dates must be in the Gregorian calendar.",
    "unusual-value",
)
UNKNOWN_LABEL = Phrase(
    'The file came with the charset "{label}", which we do not know, so the file is read as {encoding}. '
    "Please check its accented letters.",
    "unusual-value",
)
OTHER_LABEL = Phrase(
    'The file came with the charset "{label}", and t_char_set names another. The file is read as '
    "{encoding}. Please check its accented letters.",
    "unusual-value",
)
JOINED = Phrase(
    "The value holds {key}=, so two lines seem to have been joined. {key} has not been read: if it is "
    "meant, put it on a line of its own.",
    "unusual-value",
)
PARTLY_HIDDEN = Phrase(
    'A part of "{value}" is struck out or hidden in the mail (we show that by ~~). We cannot tell whether '
    "you mean that part. Delete it, or send the file as an attachment.",
    "bad-value",
)
MAIL_MARKS = Phrase(
    "The value seems to hold a mail program's marks: * for bold, ~~ for text struck out or hidden, or a "
    "link. They are kept as part of it. If that is wrong, send the file as an attachment.",
    "unusual-value",
)
SOFT_HYPHEN = Phrase(
    "The value holds a soft hyphen (U+00AD), which cannot be seen but is part of it. Please check it.",
    "unusual-value",
)
NO_BREAK_SPACE = Phrase(
    "The value holds a no-break space (U+00A0), which looks like a blank but does not match one. Please "
    "check it.",
    "unusual-value",
)
UNUSUAL_SYMBOL = Phrase("{value} is not a current ITU symbol. Please check it.", "unusual-value")
SITE_OUTSIDE = Phrase(
    "{value} is more than {km} km outside {area}. Please check the site and t_ctry.", "unusual-value"
)
SITE_SLIPPED = Phrase("{value} is more than {km} km outside {area}. Did you mean {likely}?", "unusual-value")
TOO_STRONG = Phrase(
    "{value} dBW is unusual for sound: we expect at most {high}. Is it in dBm or watts? 1 kW is 30 dBW.",
    "unusual-value",
)
NO_MAIN_BEAM = Phrase(
    "The lowest attenuation in <{section}> is {least} dB, but the main direction should have 0. Are these "
    "values powers? Give each value in decibels below the maximum power.",
    "unusual-value",
)
RELATIVE_FIELDS = Phrase(
    "All the values in <{section}> are between 0 and 1, and we read them as decibels. Are they relative "
    "fields? Give each value in decibels below the maximum: a field of 1 is 0, and a field of 0.5 is 6.",
    "unusual-value",
)
OFF_THE_RASTER = Phrase("{value} MHz is off the 100 kHz raster of GE84. Please check it.", "unusual-value")
CHANNEL_CENTRE = Phrase(
    "{value} MHz looks like the centre of a channel. Give the vision carrier, which is 1.25 MHz above the "
    "channel's lower edge.",
    "unusual-value",
)
ONE_DIAGRAM = Phrase(
    "t_polar=M has no <{section}>, so that polarisation is taken as non-directional.", "unusual-value"
)

# Forms that are read, though the circular does not allow them

RECURS = Phrase("{message} Occurrences in the file: {count}.")
RECURS_IN = Phrase("{message} Notices with this finding: {count} ({numbers}).")
BLANKS = Phrase(
    "There are blanks around a tag, key or value. The standard form has none.", "nonstandard-form"
)
QUOTED_LINE = Phrase(
    "The line is in quotation marks, as spreadsheets save it. The standard form has none.", "nonstandard-form"
)
TEXT_BEFORE = Phrase("Text before <HEAD> is passed over. The standard file starts there.", "nonstandard-form")
TEXT_AFTER = Phrase("Text after </TAIL> is passed over. The standard file ends there.", "nonstandard-form")
CONTROL_Z = Phrase("The file ends with Ctrl-Z. The standard file ends at </TAIL>.", "nonstandard-form")
EMPTY_VALUE = Phrase("{key} is empty, and is read as absent. Leave such lines out.", "nonstandard-form")
NO_CHAR_SET = Phrase("t_char_set is missing. Add t_char_set=ISO-8859-1.", "nonstandard-form")
LAST_BYTE_DROPPED = Phrase(
    "The name ends in a no-break space, which is dropped. If that byte was the á of a DOS code page, save "
    "the file as UTF-8.",
    "nonstandard-form",
)
OTHER_ENCODING = Phrase("The file is read as {encoding}. The standard is ISO-8859-1.", "nonstandard-form")
CHAR_SET_FORM = Phrase('The standard value of t_char_set is ISO-8859-1, not "{value}".', "nonstandard-form")
FOREIGN_REMARK = Phrase(
    'The remark keeps "{character}" ({point}), though it is not in ISO-8859-1.', "nonstandard-form"
)
LOWER_CASE = Phrase('"{value}" is read as {standard}. Codes are written in capitals.', "nonstandard-form")
KEY_FORM = Phrase("{value} is read as {standard}, the standard name of the key.", "nonstandard-form")
NUMBER_FORM = Phrase('"{value}" is read as {standard}. Numbers take a decimal point.', "nonstandard-form")
ROUNDED = Phrase('"{value}" is read as {standard}. Numbers have at most six decimals.', "nonstandard-form")
DATE_FORM = Phrase('"{value}" is read as {standard}. Dates are written YYYY-MM-DD.', "nonstandard-form")
TIME_FORM = Phrase('"{value}" is read as {standard}. Times are written hh:mm.', "nonstandard-form")
SITE_FORM = Phrase('"{value}" is read as {standard}. Coordinates have no blank.', "nonstandard-form")

# SMS4DC notices

SMS4DC_VOCABULARY = Phrase(
    "The notice uses the key names of SMS4DC (t_fragment). We read it as the CR/63 notice with the same "
    "meaning.",
    "nonstandard-form",
)
CENTRE_READ = Phrase(
    "{value} MHz is read as the centre of the channel, so the vision carrier is {carrier} MHz.",
    "nonstandard-form",
)
WITHOUT_FIELD = Phrase("The register has no field for these keys, so they are ignored: {keys}.", "ignored")
CR63_KEY = Phrase("{key} belongs to CR/63. In a notice with t_fragment, write {right}.", "unknown-key")
DIGITAL_OFFSET = Phrase(
    "With t_fragment, t_offset is the offset of a digital notice, which we do not take. For analogue "
    "television, write t_oset_v_12.",
    "unknown-key",
)
DIGITAL_SYSTEM = Phrase(
    "System {value} is digital. Only analogue sound and television are handled here, so leave this notice "
    "out.",
    "bad-value",
)
DISAGREES = Phrase("{key} disagrees with {other}. Correct one, or give only one.", "bad-value")
BAD_HALF_OF_SITE = Phrase(
    '"{value}" is not in the form {form}. Write the sign and the seconds too, as in {example}.', "bad-value"
)
L_IN_BAND_I = Phrase(
    "{value} MHz is not a vision carrier of system L in Band I. Write one of: {choices}. Any other carrier "
    "needs a CR/63 notice.",
    "bad-value",
)
NEITHER_CENTRE_NOR_CARRIER = Phrase(
    "We cannot work out the vision carrier from {value} MHz. Write the carrier itself, ending in .25 or "
    ".75. Any other carrier needs a CR/63 notice.",
    "bad-value",
)
NOT_FLAT = Phrase(
    "t_ant_dir=ND says non-directional, but <{section}> is not flat. Write t_ant_dir=D, or remove the "
    "diagram.",
    "bad-value",
)
NO_PART_B = Phrase("Only a Plan has a Part B. Write one of: {choices}.", "bad-value")
WRONG_FRAGMENT = Phrase(
    "Plan {value} does not cover {type} notices. Write one of: {choices}; or NTFD_RR for Article 12.",
    "bad-value",
)
WITHDRAW_IS_TB5 = Phrase(
    "WITHDRAW needs t_notice_type=TB5, with t_fragment and t_trg_adm_ref_id. In CR/63, a MODIFY equal to the "
    "recorded version withdraws the pending one.",
    "bad-value",
)
MISSING_ACTION = Phrase("t_action is missing. This type of notice takes: {choices}.", "missing-key")
MISSING_DIAGRAM = Phrase(
    "t_ant_dir=D needs a diagram. Add <{section}>, or write t_ant_dir=ND.", "missing-key"
)
MISSING_UNDER_NTFD_RR = Phrase(
    "{key} is missing. t_fragment=NTFD_RR needs it, as in {key}={example}.", "missing-key"
)
ONLY_PENDING_MATCHES_SMS4DC = Phrase(
    "This frequency and site match only the pending version of {assignment}. To suppress the whole "
    "assignment, give the frequency and site of its recorded version. To withdraw only the pending change, "
    "send TB5 with t_action=WITHDRAW.",
    "wrong-state",
)

# Against the register

ARTICLE_12 = Phrase("Article 12")
ANY_PLAN = Phrase("the Plans")
EVERYWHERE = Phrase("the Plans or Article 12")
BY_SERIAL = Phrase('serial "{serial}"')
NO_SERIAL = Phrase("no serial")
BY_PLACE = Phrase("{frequency} MHz at {site}")
ADDED_BY_NOTICE = Phrase("the one added by notice {number}")
ADDED_BY_AN_EARLIER_FILE = Phrase("the one added by an earlier file")
ASSIGNMENT = Phrase("{number} ({station}, {type}, {plan}, {serial}, {place})")
NEW_ASSIGNMENT = Phrase("{station} ({type}, {plan}, {serial}, {place})")
BOTH_VERSIONS = Phrase("recorded and pending on {recorded}")
TWO_PLACES = Phrase("recorded on {recorded}, pending on {pending}")
AND_MORE = Phrase("and {count} more")
NEAR_MISSES = Phrase("You have similar assignments: {assignments}. Correct the identifiers or t_plan.")
NEAR_MISSES_OF_A_CHANGE = Phrase("You have similar assignments: {assignments}. {hint}")
OLD_KEYS = Phrase(
    "If this notice changes the serial, frequency or site, give the present ones in {serial_key}, "
    "{frequency_key} and {site_key}. Otherwise correct the identifiers or t_plan."
)
NO_NEAR_MISS = Phrase("You have no similar assignment. Check the identifiers and t_plan.")
OR_ADD = Phrase("You have no similar assignment. {hint} If it is a new station, notify it with ADD.")
OR_CONFORM_ANEW = Phrase(
    "You have no similar assignment. Check the t_old_* keys, or leave them out to make a new assignment."
)
SUPPRESSED_BEFORE = Phrase(
    "Receipt {receipt} has already suppressed assignment {number}. Leave this notice out."
)
WITHDRAWN_BEFORE = Phrase(
    "Receipt {receipt} has already withdrawn assignment {number}. Leave this notice out."
)
RETURNED_BEFORE = Phrase("Assignment {number} ended when the Bureau returned it. Leave this notice out.")
UNDONE_BEFORE = Phrase("Assignment {number} ended when the Bureau undid its addition. Leave this notice out.")
NEAR_MISSES_UNSEARCHED = Phrase("Check the identifiers and t_plan.")
UNEXPLAINED = Phrase("Too many errors to explain here. Correct those above, and send this notice again.")
NOT_FOUND = Phrase(
    "You have no assignment in {where} with {sought}. {advice} All your assignments are listed in "
    "/register/ by FTP.",
    "target-not-found",
)
NOT_FOUND_IN_THE_PORTAL = Phrase(
    "You have no assignment in {where} with {sought}. {advice} All your assignments are listed in the "
    "portal, under Register.",
    "target-not-found",
)
AMBIGUOUS_TARGET = Phrase(
    "Several of your assignments have {sought}: {assignments}. Identify one by its serial and t_plan.",
    "target-ambiguous",
)
OTHER_NUMBER = Phrase(
    "The identifiers lead to {assignments}, not to {number}. Correct them, or t_assgn_id.", "target-conflict"
)
OTHER_TYPE = Phrase(
    "The identifiers lead to {assignments}, which is not a {type} assignment. "
    "Correct them, or t_notice_type.",
    "target-conflict",
)
SERIAL_DISAGREES = Phrase(
    "The serial leads to {assignment}, but the frequency or site differs. Correct the wrong identifier. Or "
    "give only the serial, or only the frequency and site.",
    "target-conflict",
)
MISTYPED_SERIAL = Phrase(
    "The serial leads to {assignment}, but the name, frequency and site are those of {other}. Correct the "
    "serial. If it is right, give the present frequency of the first assignment in {frequency_key}.",
    "target-conflict",
)
SERIAL_WINS = Phrase(
    "The frequency or site given differs from that of {assignment}. We identified the assignment by its "
    "serial.",
    "matched-loosely",
)
FIRST_SERIAL = Phrase(
    'No assignment had serial "{serial}". It is given to {assignment}, found by frequency and site.',
    "matched-loosely",
)
PLAN_MATCHED = Phrase(
    "With no t_plan, the notice is applied to {assignment}, which is in a Plan. "
    "Give t_plan when you mean a Plan.",
    "matched-loosely",
)
PLAN_MATCHED_TOO = Phrase(
    "With no t_plan, a Plan assignment matches too: {assignments}. The notice is applied to {assignment}. "
    "Give t_plan when you mean a Plan.",
    "matched-loosely",
)
ONLY_PENDING_MATCHES = Phrase(
    "This frequency and site match only the pending version of {assignment}. To suppress the whole "
    "assignment, give the frequency and site of its recorded version. To withdraw only the pending change, "
    "send a MODIFY with the recorded values.",
    "wrong-state",
)
SOURCE_NOT_RECORDED = Phrase(
    "CONFORM can copy only a recorded version, and this version of {assignment} is still pending in the "
    "Plan. Send PARTB after we have published it in Part A. Then send this CONFORM again.",
    "wrong-state",
)
NOTHING_PENDING = Phrase(
    "{action} needs a pending version, but {assignment} has only a recorded version. Use MODIFY to change "
    "the recorded version.",
    "wrong-state",
)
RECORDED_ALREADY = Phrase(
    "The Bureau has already recorded {assignment}, with a different coordination list. Use MODIFY to change "
    "the list.",
    "wrong-state",
)
NOT_IN_PART_A = Phrase(
    "The pending version of {assignment} has not yet been published in Part A. We will tell you when it is "
    "published. Send PARTB after that.",
    "wrong-state",
)
OTHER_IN_PART_A = Phrase(
    "The latest Part A showed another version of {assignment}, which the Bureau has since undone. We will "
    "publish the pending version again, and tell you. Send PARTB after that.",
    "wrong-state",
)
WAITS = Phrase(
    "Notice {number} was rejected, and this notice is about the same serial or station. So we have not "
    "applied this notice either. Correct notice {number}, and send both notices again in the same order.",
    "wrong-state",
)
WAITS_FOR_FILE = Phrase(
    "Notice {number} of {file} was rejected, and this notice is about the same serial or station. So we have "
    "not applied this notice either. Correct {file}, and send both files again in the same order.",
    "wrong-state",
)
TWO_READINGS = Phrase(
    "We already accepted this notice (receipt {receipt}). Since then, {cause} changed the assignment. If you "
    "resent it by mistake, remove it. To apply it again, put a new date in t_d_adm_ntc.",
    "wrong-state",
)
BY_RECEIPT = Phrase("receipt {receipt}")
BY_NOTICE_ABOVE = Phrase("notice {number} above")
BY_THE_BUREAU = Phrase("the Bureau")
OVERTAKEN = Phrase(
    "We received this file before receipt {receipt}, but we applied that receipt first. It has a notice "
    "about {assignment}, and this older notice could undo it. If you still want this notice, send it again "
    "in a new file.",
    "wrong-state",
)
OVERTAKEN_BY_UNDO = Phrase(
    "On {date}, while this file was waiting, the Bureau undid a step of {assignment}. So this notice may no "
    "longer do what you meant. Look at your register. If you still want this notice, send it in a new file.",
    "wrong-state",
)
OUT_OF_ORDER = Phrase(
    "Notice {number} comes later in this file, but we have already applied it to {assignment} (receipt "
    "{receipt}). This notice could undo it. To apply this notice anyway, send it in a file of its own.",
    "wrong-state",
)
CORRECTED_OUT_OF_ORDER = Phrase(
    "In your original file (receipt {receipt}), this notice came before notice {number}. We have already "
    "applied notice {number} to {assignment}, and this notice could undo it. To apply it anyway, delete the "
    "lines that start with was= in this notice, and send it again.",
    "wrong-state",
)
FILE_OUT_OF_ORDER = Phrase(
    "{file} comes later in this mail or archive, but we have already applied it to {assignment} (receipt "
    "{receipt}). This notice could undo it. To apply this notice anyway, send it in a file of its own.",
    "wrong-state",
)
OVERRULES_NEWER_FILE = Phrase(
    "{file} has a notice about this assignment too, and a later t_d_sent ({date}). But we apply the files in "
    "the order of your mail or archive, so this older notice comes last, and overrules it. If that is wrong, "
    "send the notice of {file} again by itself, with a new date in t_d_adm_ntc.",
    "unusual-value",
)
CORRECTED_BEFORE_FILE = Phrase(
    "In your original mail or archive (receipt {receipt}), a later file had a notice about {assignment}. We "
    "have already applied that notice, and this notice could undo it. To apply it anyway, delete the lines "
    "that start with was= in this notice, and send it again.",
    "wrong-state",
)
SERIAL_TAKEN = Phrase("The serial is taken by {assignment}. {instead}", "already-exists")
PLACE_TAKEN = Phrase("The frequency and site are taken by {assignment}. {instead}", "already-exists")
OWN_NUMBER = Phrase(
    "t_assgn_id is the number of {assignment}, so this ADD would make a second station. {instead} "
    "If this is a new station, remove t_assgn_id.",
    "already-exists",
)
EITHER = Phrase("{same} {other}")
NAME_BY_SERIAL = Phrase("give its present serial in {serial_key}")
NAME_BY_PLACE = Phrase("give its present frequency and site in {frequency_key} and {site_key}")
SEND_MODIFY = Phrase("To change that assignment, write t_action=MODIFY, and {how}.")
NAME_THE_TARGET = Phrase("To bring that assignment into line with the Plan, {how}.")
OTHER_SERIAL = Phrase("If this is another station, give it another serial.")
FREE_THE_SERIAL = Phrase(
    "Use another serial, or first give that assignment a new one with ADMINID, earlier in the file."
)
FREE_THE_PLACE = Phrase(
    "To free the frequency and site, first modify or suppress that assignment, earlier in the file."
)
PLACE_IS_RECORDED = Phrase(
    "Its recorded version keeps this frequency and site until a change is recorded, or until you suppress "
    "that assignment."
)
BOTH_NEED_SERIALS = Phrase(
    "Two stations can share a frequency and site only if each has a serial. ADMINID gives a serial to an "
    "existing station."
)
ACCEPTED_AS_WRITTEN = Phrase("We have accepted the notice as it is. To correct it, send a MODIFY, and {how}.")
SERIAL_TWICE = Phrase(
    "Notice {number} adds this serial already. If both are about one station, keep only the right one. "
    "If this is another station, give it another serial.",
    "already-exists",
)
PLACE_TWICE = Phrase(
    "Notice {number} adds an assignment at this frequency and site already. To have both, give each a "
    "serial.",
    "already-exists",
)
IMPORT_ONLY_ADDS = Phrase(
    "An import cannot change that assignment. If this is the same station, leave this notice out. If it is "
    "another, give each a serial of its own."
)
NUMBER_TAKEN = Phrase("Bureau number {number} is taken. Correct or remove t_assgn_id.", "already-exists")
DROPPED = Phrase(
    "No longer on the coordination list: {symbols}. Each list replaces the old one. If they have agreed, "
    "send the whole list again.",
    "unusual-value",
)
PROPOSAL_WITHDRAWN = Phrase(
    "The notice equals the recorded version, so it withdraws the pending one. If you did not mean that, send "
    "the pending values again, with a new date in t_d_adm_ntc.",
    "unusual-value",
)
NO_CHANGE = Phrase("The register already says this. Nothing has changed.", "no-change")
ONLY_REMARKS = Phrase(
    "Only the remarks are new. They do not make a new version to examine or publish.", "no-change"
)
RESENT = Phrase(
    "Already accepted under receipt {receipt}, so not applied again. To apply it again, put a new date in "
    "t_d_adm_ntc.",
    "no-change",
)
RETURNED_AND_RESENT = Phrase(
    "The Bureau returned this notice (receipt {receipt}) on {date}. It has come again unchanged, and we have "
    "applied it once more. Please check that you have dealt with the reason for the return.",
    "unusual-value",
)
CHANGED_SINCE = Phrase(
    "Since then, its assignments were changed by: {causes}. Processing the file again may undo those changes."
)
DUPLICATE = Phrase(
    "The same file was accepted in full on {date}, under receipt {receipt}, so it is not applied again. "
    "To have it processed again, change t_d_sent.",
    "no-change",
)
DUPLICATE_OF_UNDONE = Phrase(
    "The same file was accepted in full on {date}, under receipt {receipt}, so it is not applied again. "
    "Since then, the Bureau has undone {count} of its notices. To have an undone notice applied again, put a "
    "new date in its t_d_adm_ntc.",
    "no-change",
)
TRIED_ALONE = Phrase(
    "Together the files are larger than {limit} MB, so this dry run ignores what the earlier files would "
    "change. Check fewer files at a time.",
    "ignored",
)
NAMED_AS_A_BACKUP = Phrase(
    "The name is that of an editor's backup. We have not seen its original, so we take this file. If it has "
    "values from before a correction, send the corrected notices as MODIFY.",
    "unusual-value",
)
NAME_REUSED = Phrase(
    "Another file of this name came on the same day (receipt {receipt}). Give each file its own name.",
    "file-name-reused",
)

# What an accepted notice did

ADDED = Phrase("New assignment, pending.")
MODIFIED = Phrase("New pending version.")
WITHDRAWN = Phrase("Equal to the recorded version, so the pending one is withdrawn.")
PENDING_WITHDRAWN = Phrase("The pending version is withdrawn. The recorded one stays in force.")
ALL_WITHDRAWN = Phrase("The pending version is withdrawn. Nothing was recorded, so the assignment has ended.")
SUPPRESSED = Phrase("Suppressed.")
COORDINATED = Phrase("Coordination list replaced.")
RENAMED = Phrase("Serial set.")
RECORDED_IN_PLAN = Phrase("Recorded in the Plan, for publication in Part B.")
REMARKS_KEPT = Phrase("Remarks noted.")
TAKES_BACK = Phrase("Takes back {step}.")
STEP_NOTICE = Phrase("the {action} of receipt {receipt}")
STEP_IMPORT = Phrase("the import of {date}")
STEP_RECORDING = Phrase("the recording of {date}")
STEP_RETURN = Phrase("the return of {date}")
NO_VALUE = Phrase("(none)")
VALUES_CHANGED = Phrase("{key}: other values at {azimuths}")
VALUE_CHANGED = Phrase("{key}: {old} → {new}")
PATTERN_ADDED = Phrase("{key}: added")
PATTERN_REMOVED = Phrase("{key}: removed")
