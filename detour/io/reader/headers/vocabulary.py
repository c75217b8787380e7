"""The words of column names, by what they mean. A word may have several meanings.

Case and accents do not matter, and an underscore joins the words of a phrase. A word that is
not here keeps its column from being an optional field.
"""

FILLERS = (
    "what which how much will would should can you your we our please and und et the of for in "
    "at on a an is per as der die das des am im pro je fur de du la le l d del di da do el por "
    "par al voor het na za 的 の 每 be does it this los las dos della details properties "
    "attributes fields yyyy yy jjjj tt aaaa jj gg aan"
)
"""Words that say nothing, unless they end the name, as in "Time in"."""

BROADER = {
    "job": "task visit photo request delivery planned wished",
    "reward": "pay price",
    "worker": "driver person",
}
"""Meanings that take in several others."""

MEANINGS = {
    # Time
    "date": "date day datum tag jour fecha dia data giorno dag dato päivä dzień den tarih gün дата "
    "день ημερομηνία ngày tanggal 日期 日付 日 날짜 일자 일 dt termin when dátum nap päivämäärä dd",
    "week": "week commencing w_c woche semaine semana settimana 曜 星期",
    "time": "time heures horas uren datetime clock hh mm hhmm when zeit uhrzeit uhr termin heure "
    "hora ora tijd tid klockan aika godzina czas čas saat время ώρα giờ waktu jam 時間 时间 時刻 "
    "日時 시간 시각 utc gmt local iso y_hora e_hora e_ora time_of_day appointment cita rdv "
    "rendez_vous appuntamento afspraak 予約 預約 mez mesz idő időpont klo kello tidspunkt tidpunkt "
    "tijdstip godz godziny zaman ss 预约 horaria czasowe временное um kl saati",
    "timestamp": "timestamp ts epoch unix zeitstempel",
    "window": "orari horaires window timewindow tw slot timeslot timeframe frame range period "
    "interval availability available hours shift schedule between fenster zeitraum schicht dienst "
    "verfügbar verfügbarkeit créneau plage horaire fenêtre disponible disponibilité poste ventana "
    "franja horario turno disponibilidad jornada janela fascia finestra orario venster tijdvak "
    "beschikbaar fönster pass okno zmiana окно смена интервал 時段 时段 時間帯 窗口 窗 班次 班 "
    "勤務 시간대 근무 win idősáv műszak směna vardiya vagt vakt skift vuoro arbeitszeit dostępność "
    "доступность tijdslot roster 时间段 時間段 zmiany arbetstid arbejdstid rota timing mesai "
    "tidsrom tidsrum",
    "available": "available active verfügbar aktiv disponible actif activo ativo disponível "
    "disponibile beschikbaar actief tillgänglig dostępny доступен 可用 出勤可 open opening "
    "geöffnet ouvert abierto aperto aberto geopend einsatzbereit opens",
    "absent": "unavailable absent inactive sick off abwesend krank indisponible ausente de_baja "
    "on_leave urlaub vacation holiday congé malade ziek izinli",
    "start": "start starting begin beginning from open opening in on source origin src depart "
    "departure departing leave leaving pickup von ab beginn anfang abfahrt öffnung geöffnet de "
    "début départ ouverture origine desde inicio salida origen apertura entrada abre origem "
    "partida abertura inizio dalle da partenza van vanaf vertrek från fra alku od początek začátek "
    "başlangıç начало с от откуда mulai 開始 开始 起點 起点 起 出發 出发 出発 上班 出勤 시작 출발 "
    "beg kezdés kezdete başlama rozpoczęcie rozpoczęcia zahájení início alkaa aloitus aanvang "
    "początku начала saída έναρξη à_partir a_partir call_time mødetid alkaen început başlangıcı "
    "από prise_de_service inicial masuk 출근 opens",
    "end": "end ending to until till til close closing finish out destination dest dst return "
    "dropoff bis ende ziel schluss rückkehr à fin fermeture retour jusqu jusqu_à hasta final "
    "destino cierre cierra regreso até fim término fine alle chiusura destinazione tot eind einde "
    "bestemming slut slutt loppu do koniec konec bitiş конец окончание до по куда selesai 結束 "
    "结束 終了 終點 终点 目的地 迄 下班 退勤 종료 clock_off sign_off salida saída uscita vége "
    "befejezés zakończenie zakończenia ukončení päättyy lopetus końca окончания sluit λήξη wrap "
    "sluttid päättyen sfârșit bitişi έως knock_off pulang 퇴근",
    "earliest": "earliest early ready after not_before no_earlier_than frühest früheste frühestens "
    "frühester 最早 au_plus_tôt plus_tôt tidigast tidligst aikaisintaan legkorábban nejdříve "
    "najwcześniej vroegst",
    "latest": "complete_by finish_by finished_by done_by deliver_by needed_by latest late due "
    "deadline by before expires expiry expiration cutoff not_after no_later_than limit spätest "
    "späteste spätestens spätester frist fällig fälligkeit tard échéance limite plazo vencimiento "
    "prazo scadenza entro uiterlijk срок дедлайн 最晚 截止 期限 締切 마감 completed_by "
    "au_plus_tard senast senest viimeistään legkésőbb nejpozději najpóźniej",
    "arrival": "arrival arrive arriving back ankunft arrivée llegada chegada arrivo aankomst 到着 "
    "到達 到达 抵達 도착",
    "duration": "duration dwell stay spent on_site dauer aufenthalt durée temps duración tiempo "
    "duração tempo durata duur varaktighet varighed kesto trwania trvání süre süresi длительность "
    "продолжительность durasi 時長 时长 停留 所要 所需 滞在 소요 how_long vor_ort sur_place "
    "időtartam délka doba längd διάρκεια 耗时 用时 소요시간 zeitbedarf aufwand tidsåtgång "
    "tidsforbrug no_local varighet",
    "length": "length",
    "open": "open opening opens access accessible visiting öffnung geöffnet zugang zugänglich "
    "ouverture ouvert accès apertura abierto aperto abertura aberto openingstijden geopend 営業 "
    "開館 開放 开放",
    "break": "break lunch lunchtime meal pause mittag déjeuner descanso pausa comida almuerzo "
    "almoço pranzo pauze rast tauko przerwa обед перерыв 休息 休憩 午休 昼休み 점심 휴식",
    "posted": "posted published submitted released veröffentlicht publié publicado 發布 发布",
    "second": "2 2nd second",
    "first": "1 1st first",
    # Units
    "seconds": "s sec seconds sek sekunde seconde segundo secondi сек 秒 초 ms millisecond",
    "minutes": "min mins minute minuto minuti minuten minuut minuter minut мин минут dakika dk "
    "分鐘 分钟 分 분 mn perc minutter minuutti λεπτά",
    "m": "m",  # minutes or metres
    "hours": "h hr hrs heures horas uren hour hourly std stunde heure horaire hora ore ora oraria "
    "uur timmar godz час ч 小時 小时 時給 時薪 时薪 시급 ph mph kph kmh",
    # Units of time that cannot be taken for anything else, as "min" and "s" can.
    "spelt": "seconds sekunde seconde segundo secondi mins minute minuto minuti minuten minuut "
    "minuter minut минут dakika 分鐘 分钟 hour hours hrs std stunde heures horas ore uren timmar "
    "小時 小时",
    "days": "day daily tag tage tages jour día giorno giorni dagen 天 日給",
    "km": "km kilometer kilometre kilométrique kilometro chilometro chilometrico quilometro км "
    "公里 キロ",
    "miles": "mi mile mileage meile milla 英里",
    # Money
    "pay": "reward pay payment payout paid fee prize bounty profit earnings income compensation "
    "commission honorar vergütung lohn prämie belohnung entgelt gage rémunération récompense prime "
    "honoraires gain pago recompensa pagamento compenso ricompensa beloning vergoeding ersättning "
    "palkkio wynagrodzenie odměna ücret оплата вознаграждение гонорар 報酬 报酬 酬勞 酬劳 獎勵 "
    "奖励 獎金 보수 auszahlung bezahlung zahlung paiement versement pagament betaling uitbetaling "
    "utbetaling lön løn lønn wypłata выплата 謝礼 díj díjazás honorarium honorario honorário "
    "arvode ücreti remuneração remuneración cachet αμοιβή cachê onorariu ereloon",
    "price": "price amount value score points revenue budget charge preis betrag erlös umsatz wert "
    "prix montant precio importe monto valor preço prezzo importo prijs bedrag pris belopp hinta "
    "cena kwota fiyat цена сумма стоимость harga 金額 金额 價格 价格 料金 費用 费用 금액 요금 amt "
    "gebühr",
    "rate": "rate tariff satz tarif tarifa tariffa tarief taux pauschale geld indemnité stawka "
    "тариф ставка 費率 费率 単価 rimborso reimbursement reembolso remboursement erstattung sazba "
    "ansatz sats",
    "cost": "cost expense allowance kosten coût frais coste costo custo kostnad koszt 成本 費用 "
    "费用 비용",
    "total": "total net gross incl excl including sum netto brutto gesamt summe ht ttc totale",
    "currency": "currency ccy währung devise moneda moeda valuta waluta валюта 幣別 币种 通貨",
    # Things and people
    "id": "id identifier no nr num number code ref reference key uid uuid guid nummer kennung "
    "numéro n nº codigo codice kod numer číslo номер код 編號 编号 番号 代碼 單號 单号 號 号 번호 "
    "azonosító numero número",
    "name": "name title label full nom titre nombre título nome naam navn namn nimi nazwa název "
    "bezeichnung titel vorname prénom imię jméno isim ad имя название фио nama tên 名稱 名称 姓名 "
    "名前 氏名 名 이름 성명 명칭 nm név nazwisko imię_i_nazwisko nominativo",
    "task": "job task stop aufgabe tâche tarea tarefa taak zadanie görev задача задание 任務 任务",
    "visit": "shoot shooting session visit appointment assignment mission gig service work working "
    "einsatz besuch arbeit dreh visite séance intervention rdv rendez_vous travail trabajo visita "
    "cita servicio sesión trabalho serviço lavoro incarico servizio klus werk bezoek uppdrag jobb "
    "съёмка съёмки работы 工作 拍攝 拍摄 撮影 服務 服务 作業 訪問 작업 촬영 방문 svc fototermin "
    "fotoshooting reportage tournage rodaje ensaio sessão sessione sesja sesji zdjęć çekim kuvaus "
    "focení natáčení fotózás access zugang accès acceso 预约 預約 予約 inspection survey duty",
    "photo": "photo foto aufnahme",
    "request": "request anfrage demande solicitud заявка 需求 event",
    "delivery": "delivery liefer livraison entrega consegna levering",
    "planned": "scheduled planned estimated est expected approx geplant geplante geplanter prévu "
    "prévue estimée previsto prevista estimado estimada stimata geschätzt geschätzte ca 予定 预计 "
    "預計 예정 예상 target estimate avg average",
    "wished": "preferred requested desired wunsch gewünscht gewünschte souhaité souhaitée deseada "
    "deseado 希望 희망 valid permitted gültig valable válido possible möglich posible 可能 가능",
    "order": "order booking case auftrag bestellung buchung commande pedido orden reserva ordine "
    "opdracht zlecenie zamówienie zakázka sipariş заказ заказа 訂單 订单 案件 依頼 注文 주문 "
    "zlecenia",
    "driver": "worker driver courier rider technician tech photographer shooter freelancer "
    "contractor fahrer fotograf kurier techniker chauffeur conducteur photographe livreur "
    "technicien trabajador conductor fotógrafo repartidor motorista autista fotograaf bestuurder "
    "förare kierowca řidič sürücü водитель курьер фотограф исполнитель 司機 司机 攝影師 摄影师 "
    "カメラマン ドライバー 기사 fotós fotografo valokuvaaja fotoğrafçı sofőr",
    "person": "employee staff crew member person agent operator resource who roster mitarbeiter "
    "personal employé empleado funcionário dipendente medewerker pracownik çalışan сотрудник 員工 "
    "员工 人員 人员 担当者 担当 スタッフ 직원 담당자 team_member",
    "vehicle": "vehicle car van fuel travel running driving fahrzeug fahrt véhicule vehículo",
    "transport": "get_about gets_about getting_about get_around transport transportation travel "
    "travels mobility gets_around getting_around verkehrsmittel fortbewegung fortbewegungsmittel "
    "mobilität unterwegs déplacement locomotion transporte desplazamiento trasporto vervoer "
    "vervoermiddel färdmedel транспорт 交通 移動 교통",
    "means": "mode means method type by with mit mittel art moyen medio meio mezzo modo 手段 工具 "
    "方式 수단",
    "notes": "note comment remark instruction briefing brief memo notiz bemerkung anmerkung "
    "hinweis kommentar remarque commentaire consigne nota comentario observaciones observações "
    "notitie opmerking opmerkingen uwagi примечание комментарий 備註 备注 備考 メモ 비고",
    "customer": "customer client kunde cliente klant 客戶 客户",
    "assigned": "assigned assignee assign allocated zugewiesen assigné attribué affecté asignado "
    "atribuído assegnato toegewezen 指派 指定 allotted",
    "responsible": "responsible zuständig responsable responsável 負責人 负责人 担当",
    "owner": "owner author creator artist uploader user username account nsid byline taken_by "
    "uploaded_by posted_by created_by contributor nickname autor urheber benutzer nutzer auteur "
    "utilisateur propriétaire usuario autore utente gebruiker автор пользователь 作者 用戶 用户 "
    "撮影者 投稿者 작성자",
    "skills": "skill capability competence competency fähigkeit kenntnisse compétence habilidad "
    "competencia competenze vaardigheden umiejętności навыки 技能 スキル 기술 skill_set kompetanse",
    "equipment": "qualification certification equipment gear qualifikation ausrüstung 資格",
    "required": "required require requirement mandatory must must_do must_serve must_visit "
    "obligatory compulsory need needed pflicht muss erforderlich benötigt obligatoire requis "
    "obligatorio requerido obbligatorio verplicht wymagane обязательно 必須 必须 必要 필수 "
    "pflichtauftrag pflichttermin must_have essential richiesto obrigatório obowiązkowy "
    "obligatorisk povinné kötelező pakollinen zorunlu imprescindible",
    "ticket": "ticket",
    "must": "must muss",
    "light": "light lighting time_of_day licht lumière luz luce свет 光線 光线",
    "tags": "tag hashtag keyword schlagwort schlagwörter stichwort stichwörter mots_clés étiquette "
    "etiqueta palabras_clave parole_chiave trefwoorden теги 標籤 标签 タグ 태그",
    "taken": "taken captured capture shot original aufnahme aufgenommen prise prise_de_vue captura "
    "scatto 拍攝 拍摄 撮影 촬영",
    # Places
    "place": "place location loc site venue spot attraction sight landmark poi point position "
    "where address addr monument ort standort sehenswürdigkeit motiv objekt adresse punkt lieu "
    "endroit lugar sitio ubicación atracción dirección punto local localização atração endereço "
    "luogo posto attrazione indirizzo locatie plaats adres bezienswaardigheid plats sted paikka "
    "miejsce místo yer konum место объект адрес lokasi 地點 地点 景點 景点 位置 地址 場所 名所 "
    "スポット 住所 地 장소 위치 명소 지 helyszín hely lokalizacja kohde lokalita obiekt "
    "point_of_interest",
    "home": "home base depot office hub garage wohnort zuhause domicile dépôt casa domicilio thuis "
    "住家 自宅 拠点",
    "lat": "lat latitude latitud latitudine breitengrad breite breedtegraad szerokość enlem широта "
    "緯度 纬度 위도 breddegrad szélesség šířka leveysaste",
    "lon": "lon lng long longitude longitud longitudine längengrad laengengrad länge lengtegraad "
    "długość boylam долгота 經度 经度 経度 경도 længdegrad hosszúság délka pituusaste lengdegrad",
    "x": "x",
    "y": "y",
    # Axes that may as well be widths and lengths.
    "size": "x y long breite länge szerokość długość longitud szélesség hosszúság šířka délka",
    "easting": "easting east e rechtswert ostwert rechts ost",
    "northing": "northing north n hochwert nordwert hoch nord",
    "coordinate": "coord coordinate koordinate coordonnée coordenada gps geo geographic wgs 84 "
    "4326 epsg utm dd decimal deg degree grad centroid center centre 座標 坐标 geograficzna "
    "zeměpisná",
    "hemisphere": "ref hemisphere hemi dir direction ns ew",
    # No field allows these, so not even a guess takes "Break start" or "Not available".
    "not": "off not non never without optional excluded out_of nicht kein keine ohne außer pas "
    "hors sans fuera sin não sem fora fuori senza niet geen buiten nie ne nem ej inte ikke ei "
    "değil не нет вне 不 非 無 无 未 不可 以外 불가 indisponible indisponível indisponibile "
    "indisponibilité unavailability niedostępny недоступен",
    "aside": "break lunch pause invoice invoiced billing billed actual rechnung mittag facture "
    "factura descanso pausa 休息 休憩 off blocked closed unavailable avoid busy except holiday "
    "geschlossen gesperrt fermé cerrado absence absent vacation urlaub abwesend abwesenheit frei "
    "mittagessen déjeuner congé comida almuerzo almoço pranzo pauze przerwa обед перерыв 午休 "
    "昼休み 점심 휴식",
    "other": "created creation updated modified edited entered received completed last birth hire "
    "hired contract licence license insurance upload uploaded max contact phone mobile tel email "
    "status priority note comment tax vat discount deposit tip bonus penalty fixed overtime salary "
    "wage speed distance weight capacity count quantity qty zone postcode zip postal city country "
    "type category rating age room floor url link file version erstellt geändert telefon plz créé "
    "電話 电话 備註 备注 video permit entrance admission eintritt parking",
}
