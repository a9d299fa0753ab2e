tagline: Notizen zum Teekochen

notices:
  signedIn: Sie sind angemeldet.
  signedOut: Sie sind abgemeldet.
  thanks: Danke für Ihren Eintrag.

fields:
  name: Name
  message: Nachricht

problems:
  name: Geben Sie einen Namen mit höchstens 40 Zeichen an.
  message: Schreiben Sie 3 bis 280 Zeichen.

account:
  signIn: Anmelden
  signOut: Abmelden
  hint: "Jeder Name genügt: Dieses Beispiel führt keine Konten."

guestbook:
  send: Ins Gästebuch schreiben
  count: "{count, plural, =0 {Noch keine Einträge.} one {Ein Eintrag.} other {# Einträge.}}"

members:
  hello: Hallo, {name}
  only: Diese Seite und die Datei darunter öffnen sich erst nach der Anmeldung.
  chart: Ziehzeiten

errors:
  notFound: Diese Seite gibt es nicht
  broken: Etwas ist schiefgegangen
  home: Zur Startseite

utopia:
  formTooLarge: Das Formular ist zu groß. Bitte weniger schreiben.
