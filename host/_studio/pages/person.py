"""The Person page: their details, visits, progress, use at home and models. records/routes.py sends and takes files."""

from datetime import date
from typing import Annotated

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.host._data import within
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.people import Wearer, checked_name, private_folder
from myoloop.host._studio.records import progress
from myoloop.host._studio.records.changing import Question, before_ending, delete_person, tell_tabs
from myoloop.host._studio.records.details import LEVELS, MAX_NOTES, SIDES, Level, Notes, Side, details_of
from myoloop.host._studio.records.home import home_use
from myoloop.host._studio.records.models import listed_models
from myoloop.host._studio.records.report import day_from, render_report
from myoloop.host._studio.records.results import results_of
from myoloop.host._studio.session import Session

Number = Annotated[int, within(1, 10**9)]


class PersonPage:
    """Publishes `person` at each change. An action is for the person here, unless it is given another's `number`."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def overview(self, number: Number | None = None) -> object:
        person = self._person(number)
        details, results = details_of(person), results_of(person)
        return {
            "number": person.number,
            "name": person.name,
            "code": person.code,
            "details": details.model_dump(include={"side", "level", "notes"}),
            "choices": {"side": SIDES, "level": LEVELS, "longest": MAX_NOTES},
            "today": date.today().isoformat(),
            "visits": progress.visits(person, results),
            "progress": progress.progress_charts(results),
            "home": home_use(person),
            "models": listed_models(person),
        }

    def describe(
        self,
        side: Side | None = None,
        level: Level | None = None,
        notes: Notes | None = None,
        number: Number | None = None,
    ) -> None:
        given = {"side": side, "level": level, "notes": notes}
        self._person(number).update(**{key: value for key, value in given.items() if value is not None})
        tell_tabs(self._session)

    def note_visit(self, note: Notes, day: Entry = "", number: Number | None = None) -> None:
        person = self._person(number)
        notes = details_of(person).visit_notes | {day_from(day): note.strip()}
        person.update(visit_notes={each.isoformat(): text for each, text in sorted(notes.items()) if text})
        tell_tabs(self._session)

    def rename(self, name: Entry, number: Number | None = None) -> None:
        self._session.people.rename(self._person(number), name)
        tell_tabs(self._session)

    def delete(self, number: Number, name: Entry) -> None:
        person = self._person(number)
        if not name.strip() or checked_name(name).casefold() != person.name.casefold():
            raise MyoloopError(f"Nothing was deleted. To delete {person.name}, type their name as it stands here.")
        delete_person(self._session, person)
        tell_tabs(self._session)

    def restore(self, model: Entry, ask: bool = False, number: Number | None = None) -> Question | None:
        person = self._person(number)
        restored, present = person.models.load(model), self._session.model
        ends = person == self._session.person and present is not None and present.classes != restored.classes
        if ask and ends and (question := before_ending(self._session, "Restore")):
            return question
        self._session.use_model(person.owning(restored), person=person, origin="restored")
        tell_tabs(self._session)
        return None

    def rename_model(self, model: Entry, name: Entry, number: Number | None = None) -> None:
        self._person(number).models.rename(model, checked_name(name, "a name"))
        tell_tabs(self._session)

    def report(self, day: Entry = "", number: Number | None = None) -> dict[str, str]:
        """Save the report of a visit, by default today's, in the person's reports/. Returns its name and the page."""
        person, visit = self._person(number), day_from(day)
        name, page = f"visit-{visit}.html", render_report(person, visit)
        write_atomically(private_folder(person.path / "reports") / name, page.encode())
        return {"name": name, "page": page}

    def _person(self, number: int | None) -> Wearer:
        here = self._session.person
        if number is None or (here and here.number == number):
            return self._session.need_person()
        return self._session.people.find(number)


def actions(session: Session) -> dict[str, Action]:
    page = PersonPage(session)
    of_person = (page.overview, page.describe, page.note_visit, page.rename, page.delete, page.report)
    return {step.__name__: step for step in (*of_person, page.restore, page.rename_model)}
