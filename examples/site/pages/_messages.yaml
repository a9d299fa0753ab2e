# The site's short texts. Longer ones are pages of their own, such as welcome.de.xnode.
tagline: Notes on brewing tea

notices:
  signedIn: You are signed in.
  signedOut: You are signed out.
  thanks: Thank you for signing.

fields:
  name: Name
  message: Message

problems:
  name: Give a name of up to 40 characters.
  message: Write between 3 and 280 characters.

account:
  signIn: Sign in
  signOut: Sign out
  hint: "Any name will do: this example keeps no accounts."

guestbook:
  send: Sign the guestbook
  count: "{count, plural, =0 {Nobody has signed yet.} one {One visitor has signed.} other {# visitors have signed.}}"

members:
  hello: Hello, {name}
  only: This page, and the file below, open only after you sign in.
  chart: Brewing chart

errors:
  notFound: There is no such page
  broken: Something went wrong
  home: Back to the start

utopia:
  formTooLarge: The form is too large. Write less.
