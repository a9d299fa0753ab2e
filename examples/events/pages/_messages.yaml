site:
  name: Around Town
  feed: Feed
list:
  title: What’s on
  empty: Nothing is planned yet.
  pages: Pages
  earlier: Earlier
  later: Later
event:
  day: "{starts, date, ::MMMd}"
  brief: "{starts, date, ::EEEMMMd}, {starts, time, short} · {venue}"
  when: "{starts, date, full} at {starts, time, short}"
  going: "{count, plural, =0 {Be the first} one {# person is going} other {# people are going}}"
  join: I’m going
  leave: I can’t come
  failed: That did not work. Try again.
  over: This event is over.
  past: Over
account:
  signIn: Sign in
  signOut: Sign out
  refused: The name or the password is wrong.
  tooManyAttempts: "There have been too many attempts. Try again in {minutes, plural, one {a minute} other {# minutes}}."
admin:
  title: Manage
  new: New event
  edit: Edit the event
  save: Save
  saved: The event is saved.
  delete: Delete this event
  confirm: Delete it for good
  deleted: “{title}” is deleted.
  gone: The event is deleted.
field:
  name: Name
  password: Password
  title: Title
  starts: Starts
  venue: Venue
  description: Description
  image: Image (optional)
  removeImage: Remove this image
problem:
  required: Fill this in.
  tooLong: Use at most {max, number} characters.
  noWords: Use at least one letter or digit.
  taken: Another event has this title.
  date: Choose a day and a time.
  lostFile: Choose {name} again.
  imageType: Choose a PNG, JPEG or WebP image.
  imageSize: Choose an image of up to {max, number} MB.
error:
  notFound: There is no such page
  exception: Something went wrong
utopia:
  formTooLarge: The form is too large. Choose a smaller image.
