"""What happens when a notice comes twice, or out of order. docs/register.md explains it to senders.

Each rule is one file, which opens with its cases:

    dependents       1. A notice that depends on a rejected notice is rejected too.
    repeats          2. A notice that we have already accepted is not applied again.
    duplicate_files  3. A file that we have accepted in full is not applied again.
    late_files       4. A late file does not overrule a file that was received after it.
    corrections      A corrected notice does not undo a notice that came later in its file.
    other_files      Rule 1 and the rule on corrections hold across the files of one mail or archive.
    returns          After a return, the returned notices can be applied once more.

The rules read record.py. order.py calls those that must be checked in the middle of an action.
"""
