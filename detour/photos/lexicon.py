"""Words that are in many sights' names, and so name none by themselves.

The lists need not be complete: an unlisted common word still has to prove local to a sight.
"""

from detour.text import fold

# One kind of place per line, so that "Carolabrücke" also answers to "carolabridge".
_KINDS = """
church kirche église iglesia igreja chiesa kerk kyrka kirke kirkko kostel kościół 教堂 教会 教會
cathedral dom kathedrale cathédrale primatiale catedral cattedrale duomo sé katedra
basilica basilika basilique
chapel kapelle chapelle capilla capela cappella
abbey monastery convent kloster abbaye monastère couvent monasterio convento mosteiro abbazia
temple tempel templo tempio wat 寺 廟 庙 宮 宫
shrine jinja jingu 神社 神宮 大社
mosque moschee mosquée mezquita camii
synagogue synagoge sinagoga
museum musée museo museu muzeum museet 博物館 博物馆 博物院 美術館 美术馆
gallery galerie galería galeria galleria
castle palace schloss schlos burg palais palast château castillo castelo castello palacio palazzo 城
fort fortress festung forteresse fortaleza citadel
tower turm tour torre toren 塔 タワー 大樓 大楼
bridge brücke pont passerelle puente ponte brug bro most 橋 桥 大橋
gate tor porte puerta porta poort 門 门
square platz place plaza praça piazza plein torg náměstí 廣場 广场 広場
street road avenue strasse strase allee rue boulevard quai calle avenida rua via straat 街 路 通り
market markt marché halles mercado mercato 市場 市场 夜市
park parc parque parco 公園 公园
garden gardens garten jardin jardins jardim giardino giardini tuin 庭園 花園 花园
zoo tiergarten tierpark zoológico 動物園 动物园
aquarium aquário acquario 水族館
theatre theater théâtre teatro amphithéâtre amphitheatre 劇場 劇院
opera oper opéra
station bahnhof gare estación estação stazione 車站 车站 駅 站
house haus maison casa huis villa hôtel hotel
hall halle saal rathaus mairie building 堂 館 馆 ビル
library bibliothek bibliothèque biblioteca 圖書館 図書館
university universität université universidad college 大學 大学
monument memorial denkmal monumento statue 紀念堂 紀念館 纪念馆 記念館
fountain brunnen fontaine fuente fontana
cemetery friedhof cimetière cementerio
terrace terrasse terraza viewpoint miradouro mirador esplanade
hill mount mountain berg colline mont monte 山
lake see lac lago river fluss rivière rio 湖 河 川
beach strand plage playa praia bay island insel île isla harbour harbor hafen port
centre center zentrum centro 中心 センター
stadium stadion stade estadio arena
district quarter quartier viertel barrio bairro town city stadt ville cité altstadt 市 區 区
"""

_ADJECTIVES = """
old new great grand grande big little small high upper lower north south east west central main
national royal imperial state public municipal international modern contemporary ancient historic
historical history natural science art arts fine botanical botanic night catholic holy our lady
alt alte alter altes neu neue neuer neues gross grosse grosser grosses klein kleine kleiner haupt
katholische evangelische botanischer historisches königliche staatliche kunst deutsches
vieux vieille nouveau nouvelle petit petite beaux histoire antique nationale notre dame
nacional real viejo nuevo velho novo nuestra nossa señora senhora arte nazionale vecchio
saint sainte st ste sankt san santa santo são
國立 国立 市立 縣立 県立 都立 府立 私立 觀光 观光
"""

_LINKS = """
the of and at in on a an de du des d la le les l et en au aux à der die das den dem am an im zu zum
zur von und el los las del y da do dos e di della dei degli delle il lo van het の
"""

KINDS = [frozenset(map(fold, line.split())) for line in _KINDS.strip().splitlines()]
LINKS = frozenset(map(fold, _LINKS.split()))
COMMON = frozenset(map(fold, _ADJECTIVES.split())).union(*KINDS)
ABBREVIATIONS = {"saint": "st", "sainte": "ste", "sankt": "st", "st": "saint", "mount": "mt"}
