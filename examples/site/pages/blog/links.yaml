# These posts have no translations of their own, whose front matter could say this.
timing.de:
  title: Hitze und Zeit
  summary: Zwei Regler für jedes Blatt.
timing.ja:
  title: 温度と時間
  summary: どの茶葉にも二つの目盛り。

cold-brew.de:
  title: Kalt aufgegossen
  summary: Die Nacht macht die Arbeit.
cold-brew.ja:
  title: 水出し
  summary: 夜の間におまかせ。
