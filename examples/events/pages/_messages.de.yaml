site:
  name: In der Stadt
  feed: Feed
list:
  title: Was ist los?
  empty: Noch ist nichts geplant.
  pages: Seiten
  earlier: Früher
  later: Später
event:
  day: "{starts, date, ::MMMd}"
  brief: "{starts, date, ::EEEMMMd}, {starts, time, short} · {venue}"
  when: "{starts, date, full} um {starts, time, short} Uhr"
  going: "{count, plural, =0 {Noch keine Zusage} one {# Person kommt} other {# Personen kommen}}"
  join: Ich komme
  leave: Ich kann doch nicht
  failed: Das hat nicht geklappt. Bitte noch einmal versuchen.
  over: Diese Veranstaltung ist vorbei.
  past: Vorbei
account:
  signIn: Anmelden
  signOut: Abmelden
  refused: Der Name oder das Passwort ist falsch.
  tooManyAttempts: "Es gab zu viele Versuche. Der nächste ist in {minutes, plural, one {einer Minute} other {# Minuten}} möglich."
admin:
  title: Verwalten
  new: Neue Veranstaltung
  edit: Veranstaltung bearbeiten
  save: Speichern
  saved: Die Veranstaltung ist gespeichert.
  delete: Diese Veranstaltung löschen
  confirm: Endgültig löschen
  deleted: „{title}“ ist gelöscht.
  gone: Die Veranstaltung ist gelöscht.
field:
  name: Name
  password: Passwort
  title: Titel
  starts: Beginn
  venue: Ort
  description: Beschreibung
  image: Bild (optional)
  removeImage: Dieses Bild entfernen
problem:
  required: Bitte ausfüllen.
  tooLong: Bitte höchstens {max, number} Zeichen.
  noWords: Bitte mindestens ein Buchstabe oder eine Ziffer.
  taken: Eine andere Veranstaltung hat diesen Titel.
  date: Bitte Tag und Uhrzeit wählen.
  lostFile: Bitte {name} noch einmal wählen.
  imageType: Bitte ein Bild im Format PNG, JPEG oder WebP wählen.
  imageSize: Bitte ein Bild mit höchstens {max, number} MB wählen.
error:
  notFound: Diese Seite gibt es nicht
  exception: Etwas ist schiefgegangen
utopia:
  formTooLarge: Das Formular ist zu groß. Bitte ein kleineres Bild wählen.
