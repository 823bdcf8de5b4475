"""What the headings and the words of an outbreak's sheets mean, beyond those of `counts.headings`."""

from epiweave.tables.counts.headings import Meaning

_NUMBER = r"(?:u{0,2}id|no|nr|num|number|numero|code|codigo|identifier|identifiant)"
_PERSON = r"(?:case|patient|person|subject|individual|infectee|record|epid?|cas|caso|paciente|fall)"
_OF = r"(?: (?:of|du|de|del|do|des|la))*"
_TIME = r"\w*date|dt|day|fecha|\w*datum|data|jour|dia|tag|time|week"
_DEATH = (
    r"death|died|dead|deceased|deces|decede\w*|mort\w?|muerte|fallec\w+|defuncion|obito"
    r"|tod|todes\w+|sterbe\w+|\w+storben"
)

# Who
INFECTOR = Meaning(
    r"\w*infector\w*|(?:infected|exposed) by|(?:source|index|primary|parent) ?(?:case|patient|person|id)"
    r"|(?:infection|likely|probable|suspected) source|source of infection|^source$|ancestor|contact of"
    r"|contracted from|epi ?link\w*|linked to|(?:infecte|contamine)e? par|(?:infectad|contagiad)[oa] por"
    r"|cas (?:source|index)|caso (?:fuente|fonte|indice)|infektionsquelle|indexfall|angesteckt von",
    unless=rf"{_TIME}|onset|age|sex|type|relation\w*(?! related)",
)
_OTHERS = (
    rf"{INFECTOR.pattern}|{_TIME}|household|hh|family|house|home|compound|cluster|outbreak|outcome|location|facility"
    r"|hospital|lab|sample|specimen|test|user|team|village|district|contact|class\w*|menage|hogar|phone|kin|head"
)
CASE_ID = Meaning(
    rf"^(?:(?:{_PERSON} ?)?(?:visual ?|unique )?(?:u{{0,2}}id|identifier|identifiant|identificador)"
    rf"|{_PERSON} ?{_NUMBER}|(?:{_NUMBER}|n){_OF} {_PERSON}|epid|person|patient|paciente|infectee)$"
)
WEAK_ID = Meaning(rf"{_NUMBER}|^{_PERSON}$|^(?:n|s n|sn)$", unless=rf"{_OTHERS}|of|postal|zip")
NAME = Meaning(
    rf"^(?:{_PERSON} ?|full ?)?(?:names?|noms?|nombres?|nome)"
    rf"(?:{_OF} {_PERSON}| complet\w?| et prenoms?| y apellidos?)?$"
)
FIRST_NAME = Meaning(r"^(?:(?:first|given|other) ?names?|prenoms?|nombres?|vorname)$")
LAST_NAME = Meaning(r"^(?:(?:last|family|sur) ?name|nom|apellidos?|sobrenome|nachname)$")

THE_CASE = Meaning(
    rf"{INFECTOR.pattern}|^(?:(?:{_NUMBER}|name|nom|nombre|nome){_OF} )?(?:linked |related |index )?"
    rf"(?:cases?|patient|cas|caso|paciente|fall|index)(?: ?(?:{_NUMBER}|s name|name|nom|nombre))?$"
    r"|related ?(?:person )?u?id",
    unless=INFECTOR.unless,
)
"""In a tracing sheet, as is the next."""
THE_CONTACT = Meaning(
    rf"^(?:(?:{_NUMBER}|(?:full )?name|nom|nombre|nome){_OF} )?(?:contacte?e?|contacto|contato|kontakt(?:person)?)"
    rf"(?: person)?(?: ?(?:u?id|code|(?:s |full )?name|nom|nombre))?$"
)

TRAIT = Meaning(
    r"^(?:contact )?(?:age|sex|gender|sexe|sexo|edad|idade|alter|geschlecht)(?: in)?(?: years?| yrs)?$"
)
"""What tells namesakes apart."""
FOLLOW_UP = Meaning(
    rf"{_DEATH}|status|statut|estado|outcome|issue|follow ?up|suivi|seguimiento", unless=rf"{_TIME}|vaccin\w+"
)
SYMPTOMS = Meaning(r"^(?:has |any )?(?:symptom\w*|sintom\w+|fever|fievre|ill|sick|became (?:a )?case)$")
VACCINATED = Meaning(
    r"vaccin\w+|vacuna\w+|vacina\w+|geimpft", unless=rf"not?|non|nao|nicht|{_TIME}|eligible|refus\w+"
)

# When
TIME = Meaning(_TIME)
SPAN = Meaning(r"days|delay|diff\w*|duration|interval|lag|age|since|count|number|hour|from|to|before|after")
"""A number under such a heading is no day."""
ONSET = Meaning(
    r"\w*onset\w*|symptom\w*|prodrome|illness|ill|sick|debut|sintomas|erkrankung\w*|^fis$|dt sin pri",
    unless=r"infector|source|index|end|fin|resol\w+|approximate|to|exposi\w+|exposure|suivi|report\w*",
)
REPORT = Meaning(
    r"\w*report\w*|notif\w+|\w*melde\w+|declar\w+|signale\w+|listed", unless=rf"{_DEATH}|approximate|by"
)
LAST_MET = Meaning(
    r"(?:last|latest|most recent|dernier\w?|ultim[oa]|letzte\w?|end of) (?:(?:date|day|known|of|de) )*"
    r"(?:met|meeting|contact\w?|contato|expos\w+|kontakt\w*)|^last (?:met|contact)\w*|exposure end|end exp\w*"
)
MEETING = Meaning(r"met|meeting|contact\w?|contato|expos\w+|kontakt\w*|encounter|visit")
NO_MEETING = Meaning(
    rf"birth\w*|dob|naissance|nacimiento|nascimento|geburts\w+|{_DEATH}|{ONSET.pattern}|{REPORT.pattern}|outcome"
    r"|created|updated?|modified|deleted|export\w*|follow\w*|suivi|seguimiento|seen|monitor\w*|vaccin\w+|test\w*"
    r"|sampl\w+|interview\w*|identif\w+|regist\w+|enrol\w+|traced|contacted|quarantine\w*|isolat\w+|releas\w+|admi\w+"
    r"|hospitali\w+|discharge\w*|burial|rash|diag\w*|confirm\w+|first|premier|primer\w?|primeiro"
)
ISOLATION = Meaning(r"isolat\w+|isolement|aislamiento|isolamento|admi(?:ssion|tted)|hospitali\w+")
LATENESS = Meaning(r"^(?:report\w* )?(?:delay|lag)(?: days)?$")
OUTCOME = Meaning(
    r"outcome\w*|issue|evolu\w+|desenlace|desfecho|ausgang|status|statut|estado|etat|condition", unless=_TIME
)
OUTCOME_DATE = Meaning(r"outcome\w*|issue|evolu\w+|desenlace|desfecho|ausgang\w*")
DEATH = Meaning(rf"{_DEATH}|dod|fatal", unless=r"place|cause|lieu|lugar|infector|source|report\w*")
DEATHS = Meaning(rf"{_DEATH}|deaths|fatalities|muertes|obitos")
RECOVERY = Meaning(r"recover\w+|discharge\w*|cured|guerison|sortie|alta|recupera\w+|cura|genes\w+|entlass\w+")
IMPORTED = Meaning(r"import\w*|eingeschleppt", unless=_TIME)
ORIGIN = Meaning(
    r"origin\w?|origem|origen|acquired|acquisition|(?:case|infection|transmission) type|^type$|source"
)
NEW = Meaning(r"new|daily|weekly|inciden\w+|onsets?|nouveaux|nuevos|novos|neue?")
LOCAL = Meaning(r"locale?s?|locaux|autochthon\w+|autoctono?s?|indigenous|domestic")
TEST = Meaning(r"test\w*|sampl\w+|specimen|swab\w*|collect\w+|prelev\w+|muestra|amostra|coleta|probe\w*")
RESULT = Meaning(r"results?|resultats?|resultados?|\w*ergebnis|befund|pcr|rdt|positive", unless=_TIME)

# Cells
YES = Meaning(r"^(?:yes|y|true|t|1|1 0|x|oui|o|si|sim|s|ja|j|vrai|wahr)$")
NO = Meaning(r"^(?:no|n|false|f|0|0 0|non|nao|nein|faux|falsch)$")
DIED = Meaning(rf"{_DEATH}|fatal|expired|muert[oa]|dcd|tot|^d$", unless=r"not?|non|nao|nicht")
RECOVERED = Meaning(
    r"recover(?:ed|y)?|discharged?|cured|surviv\w+|gueri\w*|sortie?|recuperad[oa]|curad[oa]|cura|alta|genesen"
    r"|entlassen|^r$",
    unless=r"not?|non|nao|nicht",
)
STILL_ILL = Meaning(
    r"alive|ill|sick|active|hospital\w*|admitted|inpatient|isolat\w+|treatment|care|icu|stable|critical|pending"
    r"|ongoing|recovering|not recovered|transferred|unknown|vivante?|viv[oa]|traitement|tratam\w+|inconnue?"
    r"|desconocido|lebt|lebend|unbekannt|^a$"
)
POSITIVE = Meaning(
    r"pos|positi[vf]\w*|detected|detecte|detectad[oa]|detectavel|reactive|reagente", unless=r"not?|non|nao"
)
NEGATIVE = Meaning(r"neg|negati[vf]\w*|(?:not?|non|nao) (?:detect|react|reag)\w+|undetect\w+")
FELL_ILL = Meaning(
    r"symptomati\w+|sintomatic[oa]|ill|sick|malade|fever|febrile|became (?:a )?case|devenu cas|suspect\w*|confirm\w+",
    unless=r"not?|non|nao|nicht|never",
)
NO_NAME = Meaning(
    r"^(?:(?:his|her|the) )?(?:unknown|unnamed|name unknown|inconnue?|desconocid[oa]|wife|husband|spouse|mother|father"
    r"|son|daughter|child|baby|brother|sister|aunt|uncle|cousin|grand(?:mother|father|son|daughter|child)|neighbou?r"
    r"|friend|epouse|epoux|femme|mari|mere|pere|fils|fille|enfant|bebe|frere|soeur|voisine?|espos[oa]|madre|padre"
    r"|hij[oa]|herman[oa]|vecin[oa])(?: \d)?$"
)
"""What stands in for a contact's name, and means another person beside each case."""
NO_CONTACT = Meaning(r"^(?:none|nil|nobody|no contacts?|aucun|ninguno|nenhum|keine)$")
DOUBTFUL_CASE = Meaning(
    r"neg|negati[vf]\w*|exclu\w+|rejec\w+|rejete\w*|nac|duplicat\w+|doublon|invalid\w*|^contacts?$"
)
NO_RESULT = Meaning(
    r"pending|awaited|awaiting|inconclusiv\w+|indetermin\w+|equivocal|invalid\w?|not (?:done|tested)|rejected"
    r"|attente|pendi?ente|ausstehend"
)
