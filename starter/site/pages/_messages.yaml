# The texts that t() gives. To translate them, add _messages.de.yaml, and put localization() in app.ts.
hello:
  title: Hello, {name}
  stranger: stranger
  label: Your name
  button: Remember me
  needsName: Give a name of up to {most, number} characters.
