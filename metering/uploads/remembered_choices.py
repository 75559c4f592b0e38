"""Read a meter file with the choices that were made for the same sender's files of the same layout."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any
from uuid import UUID

from metering.models import RememberedChoice, Upload
from metering.readers import AmbiguousFile, MeterFile, ReadOptions, UnreadableFile, read_meter_file
from metering.readers.options import CHOICES
from metering.uploads.contents import Progress

Choices = dict[str, str]

READ_OPTIONS = [field.name for field in fields(ReadOptions)]
# A sheet or a meter is named anew in each file.
REMEMBERED = [*CHOICES, "column", "channel"]
# The reader asks about the time zone only where the file contradicts itself, which no habit explains.
ALWAYS_ASKED = {"timezone"}
# The rows that these kinds want from a file that has the load too.
CHANNELS: dict[str, str] = {Upload.Kind.GENERATOR: "generator", Upload.Kind.MANUAL: "baseline"}


def remember_choices(upload: Upload, sender: UUID, layout: str, recalled: Choices) -> None:
    """Store an imported upload's choices for the sender's next files of the same layout."""
    key: dict[str, Any] = {
        "organisation_id": upload.organisation_id,
        "sender_id": sender,
        "kind": upload.kind,
        "layout": layout,
    }
    for option in upload.options.keys() & REMEMBERED:
        choice, _ = RememberedChoice.objects.update_or_create(
            {"value": upload.options[option]}, option=option, **key
        )
        choice.uploads.set([upload])
    for option, value in recalled.items():
        for choice in RememberedChoice.objects.filter(option=option, value=value, **key):
            choice.uploads.add(upload)


@dataclass
class _ReadResult:
    """This is a file as read with the `recalled` choices. `doubts` says why each of them was needed."""

    file: MeterFile
    recalled: Choices
    doubts: dict[str, str]


@dataclass
class _Reader:
    upload: Upload
    progress: Progress

    def read(self, recalled: Choices) -> MeterFile:
        given = {option: value for option, value in self.upload.options.items() if option in READ_OPTIONS}
        options = {"channel": CHANNELS.get(self.upload.kind)} | recalled | given
        with self.upload.open_file() as stream:
            return read_meter_file(stream, ReadOptions(**options), self.progress)

    def answering(self, candidates: Iterable[tuple[str, str]], answers: Choices) -> _ReadResult:
        """Answer each question with the first option and value that fits, or else raise the question."""
        try:
            return _ReadResult(self.read(answers), answers, {})
        except AmbiguousFile as error:
            # The error is copied, because its traceback holds all that was read.
            question = AmbiguousFile(error.cause, error.option, error.choices)
        if question.option in {*ALWAYS_ASKED, *self.upload.options, *answers}:
            raise question
        for option, value in candidates:
            if option == question.option and value in question.choices:
                with suppress(UnreadableFile):
                    reading = self.answering(candidates, answers | {option: value})
                    if option not in reading.file.overruled:
                        reading.doubts[option] = question.cause
                        return reading
                    del reading
        raise question


def read_with_remembered_choices(
    upload: Upload, sender_of: Callable[[MeterFile], UUID | None], progress: Progress
) -> tuple[MeterFile, Choices]:
    """Return the file and the choices used. They answer questions and replace guesses, never stated facts."""
    reader = _Reader(upload, progress)
    if upload.recalled is not None:
        # An import recalls just what its preview did, whatever has been remembered since.
        memory = upload.recalled
        reading = reader.answering(memory.items(), {})
    else:
        stored = RememberedChoice.objects.filter(organisation=upload.organisation_id, kind=upload.kind)
        # Only a file that has been read shows its sender and layout, and any answer will do to get at them.
        reading = reader.answering(list(stored.values_list("option", "value").distinct()), {})
        stored = stored.filter(sender=sender_of(reading.file), layout__in=["", reading.file.layout])
        # A wrong answer may be just why an upload was taken back.
        sound = stored.exclude(layout="").exclude(uploads__taken_back_at__isnull=False)
        memory = dict(sound.values_list("option", "value"))
        if not reading.recalled.items() <= memory.items():
            del reading  # Two readings of the largest file would not fit in memory.
            reading = reader.answering(memory.items(), {})
        in_doubt = stored.exclude(option__in=memory).order_by("layout")
        _ask_about_doubtful(reading.file, dict(in_doubt.values_list("option", "value")))
    answers, doubts = reading.recalled, reading.doubts
    guesses = _against_guesses(reading.file, memory)
    if not guesses:
        return _explained(reading.file, doubts), answers
    del reading
    with suppress(UnreadableFile):
        file = reader.read(answers | guesses)
        if file.overruled.isdisjoint(guesses):
            return _explained(
                file, doubts | dict.fromkeys(guesses, "The file does not say.")
            ), answers | guesses
        del file
    file = reader.read(answers)
    file.notes.append("Your earlier choices for this sender's files do not fit this one, and were not used.")
    return _explained(file, doubts), answers


def _against_guesses(file: MeterFile, memory: Choices) -> Choices:
    """Return the choices that differ from what the reader could only guess."""
    return {
        assumed.option: memory[assumed.option]
        for assumed in file.assumptions
        if assumed.origin == "guessed"
        and memory.get(assumed.option) in assumed.choices.keys() - {assumed.value}
    }


def _ask_about_doubtful(file: MeterFile, in_doubt: Choices) -> None:
    """Ask again where a choice in doubt contradicts a guess, since neither of them is safe."""
    doubted = _against_guesses(file, in_doubt)
    for assumed in file.assumptions:
        if assumed.option in doubted:
            earlier = (
                f"You once chose “{assumed.choices[doubted[assumed.option]]}” for a file from this sender"
            )
            cause = f"{earlier}, which was taken back or may have had another layout. This one does not say."
            raise AmbiguousFile(cause, assumed.option, assumed.choices)


def _explained(file: MeterFile, doubts: dict[str, str]) -> MeterFile:
    assumptions = [
        replace(assumed, reason=doubts.get(assumed.option, assumed.reason)) for assumed in file.assumptions
    ]
    return replace(file, assumptions=assumptions)
