title: Leseliste
count: "{count, plural, =0 {Noch keine Bücher} one {# Buch} other {# Bücher}}"
book: Titel
add: Hinzufügen
clear: Liste leeren
needsTitle: Bitte den Titel eines Buches eingeben.
full: Die Liste ist voll.
missing: Diese Seite gibt es nicht.
