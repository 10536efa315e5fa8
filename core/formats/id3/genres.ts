/** The genres of ID3v1 by their numbers, with those that Winamp added from 80 on. */
const NAMES =
  "Blues|Classic Rock|Country|Dance|Disco|Funk|Grunge|Hip-Hop|Jazz|Metal|New Age|Oldies|Other|" +
  "Pop|R&B|Rap|Reggae|Rock|Techno|Industrial|Alternative|Ska|Death Metal|Pranks|Soundtrack|" +
  "Euro-Techno|Ambient|Trip-Hop|Vocal|Jazz+Funk|Fusion|Trance|Classical|Instrumental|Acid|" +
  "House|Game|Sound Clip|Gospel|Noise|Alt. Rock|Bass|Soul|Punk|Space|Meditative|" +
  "Instrumental Pop|Instrumental Rock|Ethnic|Gothic|Darkwave|Techno-Industrial|Electronic|" +
  "Pop-Folk|Eurodance|Dream|Southern Rock|Comedy|Cult|Gangsta Rap|Top 40|Christian Rap|" +
  "Pop/Funk|Jungle|Native American|Cabaret|New Wave|Psychedelic|Rave|Showtunes|Trailer|Lo-Fi|" +
  "Tribal|Acid Punk|Acid Jazz|Polka|Retro|Musical|Rock & Roll|Hard Rock|Folk|Folk-Rock|" +
  "National Folk|Swing|Fast-Fusion|Bebop|Latin|Revival|Celtic|Bluegrass|Avantgarde|Gothic Rock|" +
  "Progressive Rock|Psychedelic Rock|Symphonic Rock|Slow Rock|Big Band|Chorus|Easy Listening|" +
  "Acoustic|Humour|Speech|Chanson|Opera|Chamber Music|Sonata|Symphony|Booty Bass|Primus|" +
  "Porn Groove|Satire|Slow Jam|Club|Tango|Samba|Folklore|Ballad|Power Ballad|Rhythmic Soul|" +
  "Freestyle|Duet|Punk Rock|Drum Solo|A Cappella|Euro-House|Dance Hall|Goa|Drum & Bass|" +
  "Club-House|Hardcore|Terror|Indie|BritPop|Afro-Punk|Polsk Punk|Beat|Christian Gangsta Rap|" +
  "Heavy Metal|Black Metal|Crossover|Contemporary Christian|Christian Rock|Merengue|Salsa|" +
  "Thrash Metal|Anime|JPop|Synthpop|Abstract|Art Rock|Baroque|Bhangra|Big Beat|Breakbeat|" +
  "Chillout|Downtempo|Dub|EBM|Eclectic|Electro|Electroclash|Emo|Experimental|Garage|Global|IDM|" +
  "Illbient|Industro-Goth|Jam Band|Krautrock|Leftfield|Lounge|Math Rock|New Romantic|Nu-Breakz|" +
  "Post-Punk|Post-Rock|Psytrance|Shoegaze|Space Rock|Trop Rock|World Music|Neoclassical|" +
  "Audiobook|Audio Theatre|Neue Deutsche Welle|Podcast|Indie Rock|G-Funk|Dubstep|Garage Rock|" +
  "Psybient";
const WORDS: Record<string, string> = { RX: "Remix", CR: "Cover" };

export function genreName(number: number): string | undefined {
  return NAMES.split("|")[number];
}

/** The genres in a value of ID3v2, such as "20", "(20)" or "(4)Eurodisco" (ID3v2.3 §4.2.1). */
export function genresIn(value: string): string[] {
  const [, codes, rest] = /^((?:\((?:\d{1,3}|RX|CR)\)){0,20})(.*)$/s.exec(value)!;
  const isBare = /^(\d{1,3}|RX|CR)$/.test(value);
  const names = ((isBare ? value : codes).match(/\w+/g) ?? [])
    .map((code) => WORDS[code] ?? genreName(Number(code)));
  if (!names.every((name) => name !== undefined)) return [value];
  // Two brackets stand for one that begins no number.
  return isBare ? names : [...new Set([...names, rest.replace(/^\(\(/, "(")])];
}
