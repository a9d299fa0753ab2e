tagline: お茶の淹れ方ノート

notices:
  signedIn: ログインしました。
  signedOut: ログアウトしました。
  thanks: ご記帳ありがとうございます。

fields:
  name: 名前
  message: メッセージ

problems:
  name: 名前を40文字以内で入力してください。
  message: 3〜280文字で入力してください。

account:
  signIn: ログイン
  signOut: ログアウト
  hint: どんな名前でも構いません。この例にアカウントはありません。

guestbook:
  send: 記帳する
  count: "{count, plural, =0 {まだ記帳はありません。} other {#件の記帳があります。}}"

members:
  hello: こんにちは、{name}さん
  only: このページと下のファイルは、ログイン後にのみ開けます。
  chart: 抽出時間の表

errors:
  notFound: ページが見つかりません
  broken: 問題が発生しました
  home: トップへ戻る

utopia:
  formTooLarge: 入力が長すぎます。短くしてください。
