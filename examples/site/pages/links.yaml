welcome: { order: 1 }
welcome.de: { title: Willkommen }
welcome.ja: { title: ようこそ }

blog: { order: 2 }
blog.ja: { title: ブログ }

guestbook: { order: 3 }
guestbook.de: { title: Gästebuch }
guestbook.ja: { title: ゲストブック }

members: { order: 4 }
members.de: { title: Mitglieder }
members.ja: { title: メンバー }

feed.rss: { display: false }
sitemap.xml: { display: false }
