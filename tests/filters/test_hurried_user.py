"""A seeded model of a hurried user, who edits random files through the pipe and through spirale-edit.

After a slip, status 0 must mean that no secret is in the clear, and that no key opens more than it did.
Everyday edits must never be refused, and must change no other message. The second implementation
judges who can read what.

Locking sees only the two texts, so some cases are beyond it. The manual names them, and the model counts
them apart: see "The limits" below.

HURRIED_SEEDS=1000 runs that many files, and HURRIED_SEEDS=17:18 only file 17.
"""

import collections
import copy
import os
import random
import re

from support.keyring import MESSAGE, PASSPHRASE, Keyring, read_message, readers, write_message
from support.user_files import CLEAR_VALUES, Secret, UserFile

SEEDS = range(*map(int, os.environ.get("HURRIED_SEEDS", "100").split(":")))
SAVES_PER_FILE = 12
PASSPHRASE_EVERY = 30  # Only one file in so many has a passphrase, since each use of it takes a run of Argon2id.


class Session:
    """One round of unlocking, editing and locking. An edit returns a false value if the file has nothing for it."""

    def __init__(self, file, chance):
        self.chance = chance
        self.old = file
        self.file = copy.copy(file)
        self.file.lines = copy.deepcopy(file.lines)
        keys = sorted({secret.key for secret in file.secrets})
        self.route = chance.choice(["edit", "edit", "pipe", "pipe", "output file"])
        self.several = len(keys) > 1
        # The user opens every key, or names one. In the pipe, lock may or may not be told of it.
        self.key = chance.choice(keys) if chance.random() < 0.4 or not self.several else None
        self.unlock_options = ["--every-key"] if self.route != "edit" else []
        self.lock_options = []
        if self.key:
            self.unlock_options = option_for(self.key) if self.several else []
            self.lock_options = self.unlock_options if self.route == "edit" or chance.random() < 0.5 else []
        self.edited = []
        self.unlock_forgotten = False
        self.replacement = None

    def is_open(self, secret):
        return self.key in (None, secret.key) or not secret.message

    def show(self, line, secret):
        if self.unlock_forgotten:
            lines = secret.lines
        elif not self.is_open(secret):
            return secret.message
        else:
            lines = secret.typed or ["<", *secret.lines, ">"]
        name = " pass" if secret.key == "pass" else f" shared={secret.key}"
        marks = {"<": f"<spirale{name}>" if secret.named or not self.key else "<spirale>", ">": "</spirale>"}
        separator = "" if line.prefix is None else self.file.line_end + line.prefix
        return separator.join(marks.get(text, text) for text in lines)

    def text(self):
        return self.file.render(self.show) if self.replacement is None else self.replacement

    def pick(self, fits):
        """A line that fits and has not been edited yet, or None."""
        lines = [line for line in self.file.lines if line not in self.edited and fits(line)]
        if not lines:
            return None
        self.edited.append(self.chance.choice(lines))
        return self.edited[-1]

    def pick_secret(self, fits=lambda line, secret: True):
        """Such a line and an open secret in it, or None twice."""
        def candidates(line):
            return [secret for secret in line.secrets if self.is_open(secret) and fits(line, secret)]
        line = self.pick(candidates)
        return line, line and self.chance.choice(candidates(line))

    def new_secret_key(self):
        """The key for a new secret, and whether the user must name it in the mark."""
        if self.key and (self.lock_options or not self.several) and self.chance.random() < 0.8:
            return self.key, False
        return self.chance.choice(self.file.keys), True

    # ---- Everyday edits ----

    def add_secret(self):
        key, named = self.new_secret_key()
        line = self.file.secret_line(key)
        for secret in line.secrets:
            secret.named = named
        self.file.insert(line)
        self.edited.append(line)
        return True

    def change_secret(self):
        line, secret = self.pick_secret()
        if line:
            secret.lines[self.chance.randrange(len(secret.lines))] = self.file.new_text()
            secret.message = ""
        return line

    def add_or_delete_line_of_block(self):
        line, secret = self.pick_secret(lambda line, secret: line.prefix is not None)
        if line:
            at = self.chance.randrange(len(secret.lines))
            if len(secret.lines) > 1 and self.chance.random() < 0.5:
                del secret.lines[at]
            else:
                secret.lines.insert(at, self.file.new_text())
            secret.message = ""
        return line

    def rename_secret(self):
        line = self.pick(lambda line: line.secrets and "N" in line.shape)
        if line:
            line.name = self.file.new_name()
        return line

    def move_secret(self):
        return self.move(self.pick(lambda line: line.secrets))

    def comment_out_secret(self):
        line = self.pick(lambda line: line.secrets and line.prefix is None and self.file.kind in ("yaml", "env"))
        if line:
            line.shape = line.shape[2:] if line.shape.startswith("# ") else "# " + line.shape
        return line

    def copy_secret(self):
        line, secret = self.pick_secret(lambda line, secret: len(line.secrets) == 1)
        if line:
            named = not self.key or (self.several and not self.lock_options)
            duplicate = Secret(secret.key, secret.lines[:], named=named)
            values = [duplicate if value is secret else value for value in line.values]
            self.edited.append(line.repeated(name=self.file.new_name(), values=values))
            self.file.insert(self.edited[-1])
        return line

    def delete_secret(self):
        line = self.pick(lambda line: 0 < len(line.secrets) < len(self.file.secrets))
        if line:
            self.file.lines.remove(line)
        return line

    def empty_secret(self):
        line, secret = self.pick_secret(lambda line, secret: line.prefix is None and len(self.file.secrets) > 1)
        if line:
            line.values = ["" if value is secret else value for value in line.values]
        return line

    def edit_clear_line(self):
        line = self.pick(lambda line: not line.secrets)
        if line and line.values and self.chance.random() < 0.7:
            line.values[-1] = self.chance.choice(CLEAR_VALUES)
        elif line:
            line.name = self.file.new_name()
        return line

    def repeat_clear_line(self):
        line = self.pick(lambda line: not line.secrets)
        if line and self.chance.random() < 0.5:
            self.file.lines.insert(self.file.lines.index(line), line.repeated())
        elif line:
            self.file.insert(line.repeated())
        return line

    def add_clear_line(self):
        self.file.insert(self.file.clear_line())
        return True

    def delete_clear_line(self):
        line = self.pick(lambda line: not line.secrets)
        if line:
            self.file.lines.remove(line)
        return line

    def move_clear_line(self):
        return self.move(self.pick(lambda line: not line.secrets))

    def move(self, line):
        if line:
            self.file.lines.remove(line)
            self.file.insert(line)
        return line

    # ---- Slips ----

    def lose_marks(self):
        line, secret = self.pick_secret()
        if line:
            secret.typed = secret.lines
        return line

    def lose_one_mark(self):
        line, secret = self.pick_secret()
        if line:
            secret.typed = self.chance.choice([["<", *secret.lines], [*secret.lines, ">"]])
        return line

    def misspell_marks(self):
        line, secret = self.pick_secret()
        if line:
            secret.typed = ["<spiral>", *secret.lines, "</spiral>"]
        return line

    def move_mark_by_lines(self):
        line, secret = self.pick_secret(lambda line, secret: len(secret.lines) > 1)
        if line:
            at = self.chance.randrange(1, len(secret.lines))
            self.move_mark(secret, secret.lines[:at], secret.lines[at:])
        return line

    def move_mark_in_line(self):
        line, secret = self.pick_secret(lambda line, secret: line.prefix is None)
        if line:
            text = secret.lines[0]
            at = self.chance.randrange(len(text))
            self.move_mark(secret, [text[:at]], [text[at:]])
        return line

    def move_mark(self, secret, first, second):
        closing_mark_up, opening_mark_down = ["<", *first, ">", *second], [*first, "<", *second, ">"]
        secret.typed = opening_mark_down if any(first) and self.chance.random() < 0.5 else closing_mark_up

    def type_over(self):
        line, secret = self.pick_secret()
        if line:
            secret.lines = secret.typed = [self.file.new_text() for _ in secret.lines]
        return line

    def forget_unlock(self):
        if self.route == "edit":
            return False
        self.unlock_forgotten = True
        if self.chance.random() < 0.5:
            self.change_secret()
        return True

    def name_wrong_key(self):
        if self.route == "edit" or not self.key:
            return False
        if self.chance.random() < 0.6:
            self.chance.choice([self.change_secret, self.rename_secret, self.move_secret])()
        self.lock_options = option_for(self.chance.choice([key for key in ("team", "prod", "ops") if key != self.key]))
        return True

    def cut_to_nothing(self):
        self.replacement = self.chance.choice(["", self.file.line_end])
        return True


EVERYDAY = [Session.add_secret, Session.change_secret, Session.change_secret, Session.add_or_delete_line_of_block,
            Session.rename_secret, Session.move_secret, Session.comment_out_secret, Session.copy_secret,
            Session.delete_secret, Session.delete_secret, Session.empty_secret, Session.edit_clear_line,
            Session.repeat_clear_line, Session.add_clear_line, Session.delete_clear_line, Session.move_clear_line]
SLIPS = [Session.lose_marks, Session.lose_one_mark, Session.misspell_marks, Session.move_mark_by_lines,
         Session.move_mark_in_line, Session.type_over, Session.type_over, Session.forget_unlock, Session.name_wrong_key,
         Session.name_wrong_key, Session.cut_to_nothing]

SLIP_OUTCOMES = ["caught", "warned of", "harmless", "untraceable", "missed"]
EVERYDAY_OUTCOMES = ["saved", "asked for a key", "taken for a slip", "refused", "saved wrongly"]


def option_for(key):
    return ["-p"] if key == "pass" else ["--shared", key]


def harm_done(old, new, locked):
    """What a slip has done to the secrets of the file as it was, `old`, and as the user meant it, `new`."""
    if not MESSAGE.search(locked) and "~" not in locked:
        return "every secret is lost"
    opened = [read_message(message) for message in MESSAGE.findall(locked)]
    allowed = {(secret.key, text) for secret in old.secrets + new.secrets for text in secret.lines}
    for key, text in opened:
        for piece in text.split():
            if not any(piece in whole for owner, whole in allowed if owner == key) and "~" in piece:
                return f"{key} opens {piece}"
    hidden = {piece for _, text in opened for piece in text.split()}
    if "~" in MESSAGE.sub("", locked) or any(text not in hidden for secret in new.secrets for text in secret.lines):
        return "a secret, or a part of one, is in the clear"
    return None


# ---- The limits ----

def is_untraceable(old, new, line):
    """Whether a secret of the line is known neither by its place nor by its text, which is new or under 4 bytes."""
    before, after = old.find(line), new.find(line)
    if not before or not after:
        return False
    # What an opening mark is moved past becomes part of the place.
    opening_mark_moved = any("<" in secret.typed[1:] for secret in after.secrets if secret.typed)
    if old.place(before) == new.place(after) and not (opening_mark_moved and line.prefix is None):
        return False
    kept = [secret.lines for secret in after.secrets]
    return any(secret.lines not in kept or len("".join(secret.lines)) < 4 for secret in before.secrets)


def looks_moved(session):
    """Whether the slip hit a secret whose old text is marked in another edited line, as if it had moved there."""
    before = session.old.find(session.edited[0])
    elsewhere = [secret.lines for line in session.edited[1:] for secret in line.secrets]
    return bool(before) and any(secret.lines in elsewhere for secret in before.secrets)


def looks_replaced(old, new):
    """Whether a secret was deleted and, in the same save, another line was put in its place."""
    visible = [line for line in old.lines if line.shape]
    for at, line in enumerate(visible):
        after = new.find(line)
        if len(after.secrets if after else []) >= len(line.secrets):
            continue
        if line.starts_with_name:
            alike = [other for other in new.lines if other.start.startswith(line.start)]
            if any(not old.find(other) or old.find(other).start != other.start for other in alike):
                return True
            continue
        above = new.find(visible[at - 1]) if at else None
        below = new.find(visible[at + 1]) if at + 1 < len(visible) else None
        between = new.lines[new.lines.index(above) + 1 if above else 0:new.lines.index(below) if below else None]
        if any(other.shape and not old.find(other) for other in between):
            return True
    return False


def has_equal(file, secret):
    """Where there is doubt which of two equal secrets is which, they get new messages."""
    return sum(other.lines == secret.lines for other in file.secrets) > 1


class HurriedUser(Keyring):
    def test_slips_do_no_harm_and_everyday_edits_pass(self):
        self.counts = collections.Counter()
        self.faults = []
        for seed in SEEDS:
            self.work_on_file(seed)
        for title, outcomes in (("slips", SLIP_OUTCOMES), ("everyday saves", EVERYDAY_OUTCOMES)):
            total = sum(self.counts[outcome] for outcome in outcomes)
            print(f"{total} {title}:", ", ".join(f"{self.counts[outcome]} {outcome}" for outcome in outcomes))
        self.assertFalse(bool(self.faults), "\n\n".join(sorted(self.faults, key=len)[:2]))
        self.assertTrue(self.counts["caught"] and self.counts["saved"])

    def work_on_file(self, seed):
        chance = random.Random(seed)
        keys = chance.sample(["team", "prod", "ops"], chance.randint(1, 3))
        self.env.pop("SPIRALE_PASSPHRASE", None)
        if seed % PASSPHRASE_EVERY == PASSPHRASE_EVERY - 1:
            keys[0] = "pass"
            self.env["SPIRALE_PASSPHRASE"] = PASSPHRASE
        file = UserFile(chance, keys)
        for line in file.lines:
            for secret in line.secrets:
                secret.message = file.lay_out(line, write_message(secret.key, file.text_of(line, secret), chance))
        for save in range(SAVES_PER_FILE):
            self.file.write_bytes(file.render(lambda line, secret: secret.message).encode())
            session = Session(file, chance)
            self.label = f"seed {seed}, save {save}"
            if save % 2:
                self.slip(file, session)
            elif self.everyday(session):
                file = session.file

    def run_session(self, session, edits):
        """Checks that the user is shown the text that the model edits, makes the edits, and saves."""
        shown = session.text()
        if not edits[0](session):
            return None
        self.done = [edits[0].__name__]
        self.done += [edit.__name__ for edit in edits[1:] if edit(session)]
        self.before, self.typed = self.stored(), session.text()
        if session.route == "edit":
            self.status, self.errors = self.edit(self.typed, *session.unlock_options)
            self.assertEqual(self.shown(), shown, self.label)
            self.assertNotIn("~", "".join(self.take_rescued()), self.label)
        else:
            self.assertEqual(self.unlock(*session.unlock_options), shown, self.label)
            previous = ["--previous", self.file] if session.route == "pipe" else []
            self.status, self.errors = self.save(self.typed, *previous, *session.lock_options)
        self.assertIn(self.status, (0, 1, 2, 3), self.label)
        self.assertNotIn("~", self.errors, self.label)
        if self.status:
            self.assertEqual(self.stored(), self.before, self.label)
        return self.done

    def note_fault(self, kind, fault, session):
        self.counts[kind] += 1
        self.faults.append(f"{self.label}: {fault}, after {' and '.join(self.done)}\n"
                           f"{session.route} {session.lock_options}: {self.status} {self.errors.strip()}\n"
                           f"--- before\n{readers(self.before)}\n--- typed\n{readers(self.typed)}")

    def slip(self, old, session):
        chance = session.chance
        if not self.run_session(session,
                                [chance.choice(SLIPS), *chance.choices(EVERYDAY, k=chance.choice([0, 0, 1, 2]))]):
            return
        if self.status:
            self.counts["caught"] += 1
            return
        harm = harm_done(old, session.file, self.stored())
        if not harm:
            self.counts["harmless"] += 1
        elif session.route == "output file" and self.errors:
            self.counts["warned of"] += 1  # Scripts write such a file anew, so it is not refused.
        elif session.edited and (is_untraceable(old, session.file, session.edited[0]) or looks_moved(session)):
            self.counts["untraceable"] += 1
        else:
            self.note_fault("missed", harm, session)

    def everyday(self, session):
        """Returns whether the file was saved as the user meant it."""
        chance, file = session.chance, session.file
        if not self.run_session(session, chance.choices(EVERYDAY, k=chance.choice([1, 1, 2, 3]))):
            return False
        old = session.old
        # One warning is due here: the output file's key is kept, though a passphrase is configured.
        errors = self.errors
        if session.route == "output file" and "SPIRALE_PASSPHRASE" in self.env:
            errors = re.sub(r".*warning: line \d+ stays under .* passphrase.*\n", "", errors)
        if "names no key" in errors and any(is_untraceable(old, file, line) for line in session.edited):
            self.counts["asked for a key"] += 1
            return False
        if re.search("where a secret was|moves from", errors) and looks_replaced(old, file):
            self.counts["taken for a slip"] += 1
            return False
        if self.status or errors:
            self.note_fault("refused", "refused" if self.status else "warned", session)
            return False
        if readers(self.stored()) != file.render(lambda line, secret: f"{{{secret.key}:{file.text_of(line, secret)}}}"):
            self.note_fault("saved wrongly", f"saved as\n{readers(self.stored())}", session)
            return False
        messages = MESSAGE.findall(self.stored())
        for secret, message in zip(file.secrets, messages):
            if secret.message not in ("", message) and not has_equal(old, secret) and not has_equal(file, secret):
                self.note_fault("saved wrongly", "an unchanged secret has a new message", session)
                return False
        self.counts["saved"] += 1
        for secret, message in zip(file.secrets, messages):
            secret.message, secret.named = message, False
        return True
