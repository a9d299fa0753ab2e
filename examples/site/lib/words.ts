const en = {
  language: "English",
  tagline: "Notes on brewing tea",
  signIn: "Sign in",
  signOut: "Sign out",
  signInHint: "Any name will do: this example keeps no accounts.",
  signedIn: "You are signed in.",
  signedOut: "You are signed out.",
  name: "Name",
  message: "Message",
  send: "Sign the guestbook",
  thanks: "Thank you for signing.",
  noEntries: "Nobody has signed yet.",
  needsName: "Give a name of up to 40 characters.",
  needsMessage: "Write between 3 and 280 characters.",
  hello: "Hello",
  membersOnly: "This page, and the file below, open only after you sign in.",
  chart: "Brewing chart",
  notFound: "There is no such page",
  broken: "Something went wrong",
  home: "Back to the start",
};

type Words = typeof en;

const de: Words = {
  language: "Deutsch",
  tagline: "Notizen zum Teekochen",
  signIn: "Anmelden",
  signOut: "Abmelden",
  signInHint: "Jeder Name genügt: Dieses Beispiel führt keine Konten.",
  signedIn: "Sie sind angemeldet.",
  signedOut: "Sie sind abgemeldet.",
  name: "Name",
  message: "Nachricht",
  send: "Ins Gästebuch schreiben",
  thanks: "Danke für Ihren Eintrag.",
  noEntries: "Noch keine Einträge.",
  needsName: "Geben Sie einen Namen mit höchstens 40 Zeichen an.",
  needsMessage: "Schreiben Sie 3 bis 280 Zeichen.",
  hello: "Hallo",
  membersOnly: "Diese Seite und die Datei darunter öffnen sich erst nach der Anmeldung.",
  chart: "Ziehzeiten",
  notFound: "Diese Seite gibt es nicht",
  broken: "Etwas ist schiefgegangen",
  home: "Zur Startseite",
};

const ja: Words = {
  language: "日本語",
  tagline: "お茶の淹れ方ノート",
  signIn: "ログイン",
  signOut: "ログアウト",
  signInHint: "どんな名前でも構いません。この例にアカウントはありません。",
  signedIn: "ログインしました。",
  signedOut: "ログアウトしました。",
  name: "名前",
  message: "メッセージ",
  send: "記帳する",
  thanks: "ご記帳ありがとうございます。",
  noEntries: "まだ記帳はありません。",
  needsName: "名前を40文字以内で入力してください。",
  needsMessage: "3〜280文字で入力してください。",
  hello: "こんにちは",
  membersOnly: "このページと下のファイルは、ログイン後にのみ開けます。",
  chart: "抽出時間の表",
  notFound: "ページが見つかりません",
  broken: "問題が発生しました",
  home: "トップへ戻る",
};

const byLocale: Record<string, Words> = { en, de, ja };

export type Word = keyof Words;

/** The site's short texts. Longer ones are pages of their own, such as welcome.de.xnode. */
export function wordsIn(locale: string): Words {
  return byLocale[locale] ?? en;
}
