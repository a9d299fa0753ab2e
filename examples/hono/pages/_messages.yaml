title: Reading list
count: "{count, plural, =0 {No books yet} one {# book} other {# books}}"
book: Title
add: Add
clear: Clear the list
needsTitle: Type the title of a book.
full: The list is full.
missing: There is no such page.
