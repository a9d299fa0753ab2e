water:
  order: 1
  title: Start with the water
  summary: It is nearly all of the cup.
water.de:
  title: Zuerst das Wasser
  summary: Es ist fast die ganze Tasse.
water.ja:
  title: まずは水から
  summary: 一杯のほとんどは水です。

timing:
  order: 2
  title: Heat and time
  summary: Two dials for every leaf.
timing.de:
  title: Hitze und Zeit
  summary: Zwei Regler für jedes Blatt.
timing.ja:
  title: 温度と時間
  summary: どの茶葉にも二つの目盛り。

cold-brew:
  order: 3
  summary: Let the night do the work.
cold-brew.de:
  title: Kalt aufgegossen
  summary: Die Nacht macht die Arbeit.
cold-brew.ja:
  title: 水出し
  summary: 夜の間におまかせ。
